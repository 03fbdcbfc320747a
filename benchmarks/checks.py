"""How long `check` takes, on a catalogue model and on large ones."""

from __future__ import annotations

import itertools

from harness import Row, best_time
from sympy.core.cache import clear_cache

import fluxc
from modelspec import OUTSIDE, Model, check


def food_chain(size: int) -> Model:
    """Saturating grazing, with shares, recycling and units on all but the half-saturations."""
    model = Model("chain", "day")
    pools = [model.pool(f"x{i}", 1, "g C/m^3") for i in range(size)]
    e = model.parameter("e", 0.3, "1")
    for i, (prey, grazer) in enumerate(itertools.pairwise(pools[1:])):
        g, k = model.parameter(f"g{i}", 1, "1/day"), model.parameter(f"k{i}", 1)
        rate = g * prey / (k + prey) * grazer
        model.flux(f"grazing{i}", prey, {grazer: e, pools[0]: 1 - e}, rate)
    return model


def linear_chain(size: int) -> Model:
    model = Model("chain", "day")
    pools = [model.pool(f"x{i}", 1, "g C/m^3") for i in range(size)]
    for i, (source, target) in enumerate(itertools.pairwise([*pools, OUTSIDE])):
        model.flux(f"f{i}", source, target, model.parameter(f"k{i}", 1, "1/day") * source)
    return model


def measure() -> list[Row]:
    models = {
        "EB96": fluxc.load("eb96"),
        "a linear chain of 500 pools": linear_chain(500),
        "a food chain of 500 pools": food_chain(500),
    }

    def seconds(model: Model) -> float:
        return best_time(lambda: (clear_cache(), check(model)), repeats=2)

    return [Row(f"Check {name}", seconds(model)) for name, model in models.items()]
