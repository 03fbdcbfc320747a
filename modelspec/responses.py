"""Functional responses and closure terms, as sympy expressions to use in rates.

A response is a dimensionless share of the maximum rate, from 0 to 1. A closure is the whole
loss of the top consumer to predators that the model leaves out.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from .language import extreme_of

__all__ = [
    "holling2",
    "holling3",
    "hyperbolic_closure",
    "ivlev",
    "linear_closure",
    "maximum",
    "minimum",
    "quadratic_closure",
    "sigmoid_closure",
    "switching",
]


def holling2(food: sympy.Expr, half_saturation: sympy.Expr | float) -> sympy.Expr:
    """x/(k + x): Holling's type II, also named after Monod and after Michaelis and Menten.

    Args:
        food: x.
        half_saturation: k, the food at which the response is one half.
    """
    return food / (half_saturation + food)


def holling3(food: sympy.Expr, half_saturation: sympy.Expr | float) -> sympy.Expr:
    """x²/(k² + x²): Holling's type III, which spares scarce food.

    Args:
        food: x.
        half_saturation: k, the food at which the response is one half.
    """
    return food**2 / (half_saturation**2 + food**2)


def ivlev(food: sympy.Expr, steepness: sympy.Expr | float) -> sympy.Expr:
    """1 - exp(-λx): Ivlev's response.

    Args:
        food: x.
        steepness: λ, the slope at no food.
    """
    return 1 - sympy.exp(-steepness * food)


def switching(
    preferences: Mapping[sympy.Expr, sympy.Expr | float], half_saturation: sympy.Expr | float
) -> dict[sympy.Expr, sympy.Expr]:
    """Each food's response, p x²/(k Σ p x + Σ p x²), for a grazer that favours the plentiful.

    Args:
        preferences: The preference p for each food x.
        half_saturation: k.
    """
    offered = sum(preference * food for food, preference in preferences.items())
    favoured = {food: preference * food**2 for food, preference in preferences.items()}
    total = half_saturation * offered + sum(favoured.values())
    return {food: weight / total for food, weight in favoured.items()}


def minimum(first: sympy.Expr | float, *others: sympy.Expr | float) -> sympy.Expr:
    """The least of the values, as in Liebig's law: a `sympy.Min` that is quick to build.

    Args:
        first: A formula or a number.
        *others: More of them.
    """
    return extreme_of(sympy.Min, (first, *others))


def maximum(first: sympy.Expr | float, *others: sympy.Expr | float) -> sympy.Expr:
    """The greatest of the values: a `sympy.Max` that is quick to build.

    Args:
        first: A formula or a number.
        *others: More of them.
    """
    return extreme_of(sympy.Max, (first, *others))


def linear_closure(consumer: sympy.Expr, rate: sympy.Expr | float) -> sympy.Expr:
    """μ Z: a constant stock of predators.

    Args:
        consumer: Z.
        rate: μ.
    """
    return rate * consumer


def quadratic_closure(consumer: sympy.Expr, rate: sympy.Expr | float) -> sympy.Expr:
    """μ Z²: predators in proportion to their prey.

    Args:
        consumer: Z.
        rate: μ.
    """
    return rate * consumer**2


def hyperbolic_closure(
    consumer: sympy.Expr, rate: sympy.Expr | float, half_saturation: sympy.Expr | float
) -> sympy.Expr:
    """μ Z²/(k + Z): predators in proportion to their prey, with a type II response.

    Args:
        consumer: Z.
        rate: μ.
        half_saturation: k, of the predators' response.
    """
    return rate * consumer * holling2(consumer, half_saturation)


def sigmoid_closure(
    consumer: sympy.Expr, rate: sympy.Expr | float, half_saturation: sympy.Expr | float
) -> sympy.Expr:
    """μ Z³/(k² + Z²): predators in proportion to their prey, with a type III response.

    Args:
        consumer: Z.
        rate: μ.
        half_saturation: k, of the predators' response.
    """
    return rate * consumer * holling3(consumer, half_saturation)
