"""Functions of forms, and reading a sympy formula into a form.

Formulas that are equal should get the same kernels. So Min, Max, Abs and Piecewise are all
written with sign, hyperbolic functions with exp, cos with sin, and Mod with floor.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import sympy
from sympy.simplify.fu import TR8

from ._forms import (
    CONSTANT,
    ONE,
    SUM,
    Base,
    Form,
    Kernel,
    TooHardError,
    add,
    as_form,
    as_product,
    constant,
    holds,
    is_kind,
    is_positive,
    kernel,
    multiply,
    order,
    positive_product,
    power,
    scaled,
    single,
    term,
    tidy,
)

_MAX_HARMONIC = 4
_HALF = sympy.S.Half
_STEPPED = (sympy.Min, sympy.Max, sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.sign)
_REWRITES: dict[type, Callable[..., sympy.Expr]] = {
    sympy.sinh: lambda u: (sympy.exp(u) - sympy.exp(-u)) / 2,
    sympy.cosh: lambda u: (sympy.exp(u) + sympy.exp(-u)) / 2,
    sympy.tanh: lambda u: (sympy.exp(2 * u) - 1) / (sympy.exp(2 * u) + 1),
    sympy.coth: lambda u: 1 / sympy.tanh(u),
    sympy.sech: lambda u: 1 / sympy.cosh(u),
    sympy.csch: lambda u: 1 / sympy.sinh(u),
    sympy.tan: lambda u: sympy.sin(u) / sympy.cos(u),
    sympy.cot: lambda u: sympy.cos(u) / sympy.sin(u),
    sympy.sec: lambda u: 1 / sympy.cos(u),
    sympy.csc: lambda u: 1 / sympy.sin(u),
    sympy.Abs: lambda u: u * sympy.sign(u),
    sympy.Heaviside: lambda u, *_: (1 + sympy.sign(u)) / 2,
    sympy.Mod: lambda u, period: u - period * sympy.floor(u / period),
    sympy.ceiling: lambda u: -sympy.floor(-u, evaluate=False),
}


def as_harmonics(formula: sympy.Expr) -> sympy.Expr:
    """Write products of sines and cosines as sums, so that sin(u)*cos(u) meets sin(2*u)."""

    def count(part: sympy.Expr) -> int:
        if part.is_Add or part.is_Mul:
            return (max if part.is_Add else sum)(map(count, part.args))
        if part.is_Pow and part.exp.is_Integer and part.exp > 0:
            return count(part.base) * int(part.exp)
        return isinstance(part, sympy.sin | sympy.cos)

    if not formula.has(sympy.sin, sympy.cos) or not 1 < count(formula) <= _MAX_HARMONIC:
        return formula
    terms = sympy.Add.make_args(
        sympy.expand_mul(sympy.expand_multinomial(formula, deep=False), deep=False)
    )
    for _ in range(count(formula)):
        parts = (TR8(term) if count(term) > 1 else term for term in terms)
        terms = sympy.Add.make_args(sympy.Add(*(sympy.expand_mul(p, deep=False) for p in parts)))
    return sympy.Add(*terms)


def apply(kind: str, argument: Form) -> Form:
    """The function of that name, or for SUM the argument itself."""
    if kind == SUM:
        return argument
    if argument.keys() <= {CONSTANT}:
        return constant(getattr(sympy, kind)(argument.get(CONSTANT, 0)))
    special = {"exp": _exp, "log": _log, "sign": _sign, "sin": _sin}
    return special[kind](argument) if kind in special else single(kernel(kind, argument))


def _exp(argument: Form) -> Form:
    factors = []
    for shape, value in argument.items():
        if not shape:
            factors.append(constant(tidy(sympy.exp(value))))
        elif len(shape) == 1 and is_kind((only := next(iter(shape)))[0], "log") and only[1] == 1:
            factors.append(power(only[0].argument, value))
        else:
            factors.append(single(kernel("exp", {shape: ONE}), value))
    return multiply(*factors)


def _log(argument: Form) -> Form:
    coefficient, factors = positive_product(argument)
    logarithms = [
        scaled(base.argument if is_kind(base, "exp") else single(kernel("log", as_form(base))), e)
        for base, e in factors.items()
    ]
    return add([constant(sympy.expand_log(sympy.log(coefficient))), *logarithms])


def _sign(argument: Form) -> Form:
    coefficient, factors = as_product(argument)
    signs = [
        (base if is_kind(base, "sign") else kernel("sign", as_form(base)), ONE)
        for base, exponent in factors.items()
        if exponent.is_odd and not is_positive(base)
    ]
    return term(sympy.sign(coefficient), signs)


def _sin(argument: Form) -> Form:
    sign = -ONE if argument[min(argument, key=order)].is_negative else ONE
    return scaled(single(kernel("sin", scaled(argument, sign))), sign)


def rewrite(
    form: Form, kernels: Mapping[Kernel, Form], exponents: Mapping[tuple[Base, Any], sympy.Expr]
) -> Form:
    """Replace some kernels and exponents, and bring what held them back to normal form."""

    changing = {*kernels, *exponents}

    def factor(base: Base, exponent: sympy.Expr) -> Form:
        exponent = exponents.get((base, exponent), exponent)
        if not isinstance(base, Kernel):
            return single(base, exponent)
        if base in kernels:
            return power(kernels[base], exponent)
        argument = rewrite(base.argument, kernels, exponents)
        if argument == base.argument:
            return single(base, exponent)
        if base.kind == "exp":
            return apply("exp", scaled(argument, exponent))
        return power(apply(base.kind, argument), exponent)

    return add(
        multiply(constant(value), *(factor(*item) for item in shape))
        if holds(shape, changing)
        else {shape: value}
        for shape, value in form.items()
    )


class Reader:
    """Reads formulas in which everything but the `variables` is constant."""

    def __init__(self, variables: Collection[sympy.Symbol]) -> None:
        self._variables = set(variables)
        self._known: dict[sympy.Expr, Form] = {}

    def __call__(self, formula: sympy.Expr) -> Form:
        if formula not in self._known:
            self._known[formula] = self._read(formula)
        return self._known[formula]

    def _read(self, formula: sympy.Expr) -> Form:
        if formula in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            raise TooHardError
        if not formula.free_symbols & self._variables:
            return constant(formula)
        if formula.is_Symbol:
            return single(formula)
        if formula.is_Add:
            return add(map(self, formula.args))
        if formula.is_Mul:
            return multiply(*map(self, formula.args))
        if formula.is_Pow:
            if formula.exp.free_symbols & self._variables:
                return apply("exp", multiply(self(formula.exp), apply("log", self(formula.base))))
            return power(self(formula.base), formula.exp)
        return self._call(formula)

    def _call(self, call: sympy.Expr) -> Form:
        if call.func in _REWRITES:
            if (rewritten := _REWRITES[call.func](*call.args)) == call:
                raise TooHardError
            return self(rewritten)
        if isinstance(call, sympy.Min | sympy.Max):
            return self._extreme(call.args, 1 if isinstance(call, sympy.Max) else -1)
        if isinstance(call, sympy.Piecewise):
            return self._piecewise(call)
        if isinstance(call, sympy.cos):
            return apply("sin", add([self(call.args[0]), constant(sympy.pi / 2)]))
        name = type(call).__name__
        if len(call.args) != 1 or getattr(sympy, name, None) is not call.func:
            raise TooHardError
        return apply(name, self(call.args[0]))

    def _extreme(self, options: tuple[sympy.Expr, ...], direction: int) -> Form:
        return add(
            multiply(self(a), *(self._step(direction * (a - b)) for b in options if b != a))
            for a in options
        )

    def _piecewise(self, call: sympy.Piecewise) -> Form:
        pieces, remaining = [], constant(ONE)
        for value, condition in call.args:
            here = self._indicator(condition)
            pieces.append(multiply(remaining, here, self(value)))
            remaining = multiply(remaining, _complement(here))
        return add(pieces)

    def _indicator(self, condition: sympy.Basic) -> Form:
        """1 where the condition holds and 0 elsewhere, apart from boundaries."""
        if condition in (sympy.true, sympy.false):
            return constant(ONE) if condition else {}
        if isinstance(condition, sympy.And):
            return multiply(*map(self._indicator, condition.args))
        if isinstance(condition, sympy.Or):
            return _complement(multiply(*(_complement(self._indicator(c)) for c in condition.args)))
        if isinstance(condition, sympy.Not):
            return _complement(self._indicator(condition.args[0]))
        # With a step inside it, a relation's boundary may be a whole region.
        if not condition.is_Relational or condition.has(*_STEPPED, sympy.Heaviside):
            raise TooHardError
        if isinstance(condition, sympy.Eq | sympy.Ne):
            return constant(ONE) if isinstance(condition, sympy.Ne) else {}
        return self._step(condition.gts - condition.lts)

    def _step(self, formula: sympy.Expr) -> Form:
        return add([constant(_HALF), scaled(apply("sign", self(formula)), _HALF)])


def _complement(indicator: Form) -> Form:
    return add([constant(ONE), scaled(indicator, -ONE)])
