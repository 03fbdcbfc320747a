"""Evaluation at 120 digits, which tells a formula that is zero from one that is small."""

from __future__ import annotations

import random
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import mpmath
import sympy

from ._forms import SUM, Base, Form, Kernel, Shape, factors_within, is_kind, order, variables_of

Point: TypeAlias = Callable[[sympy.Symbol], Any]

mp = mpmath.MPContext()
mp.dps = 120
_EXACT = mp.mpf(10) ** -70  # A gap below this share of the terms is zero: 50 digits may be lost.
# A float that a spec computed, such as 2 * math.pi / 365, is right to about this.
_ROUNDED = mp.mpf(10) ** -12
_BESIDE = 1e-7  # how near to a switch a point is put, relative to where it turns
_LONG = 10**11  # A fraction with longer terms came from a float, since nobody types one.
_MAX_ARGUMENT = 1e9  # mpmath can take for ever over the function of a larger one.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    SUM: lambda value: value,
    "Add": lambda *terms: mp.fsum(terms),
    "Mul": lambda *factors: mp.fprod(factors),
    "Pow": mp.power,
    "Abs": abs,
    "Min": min,
    "Max": max,
    "Mod": lambda value, period: value - period * mp.floor(value / period),
    "ceiling": mp.ceil,
    "Heaviside": lambda value, at_zero: at_zero if value == 0 else mp.mpf(value > 0),
    "And": lambda *conditions: all(conditions),
    "Or": lambda *conditions: any(conditions),
    "Not": lambda condition: not condition,
    "StrictLessThan": lambda a, b: a < b,
    "LessThan": lambda a, b: a <= b,
    "StrictGreaterThan": lambda a, b: a > b,
    "GreaterThan": lambda a, b: a >= b,
    "Equality": lambda a, b: a == b,
    "Unequality": lambda a, b: a != b,
    "BooleanTrue": lambda: True,
    "BooleanFalse": lambda: False,
    "Pi": lambda: +mp.pi,
    "Exp1": lambda: +mp.e,
    "ImaginaryUnit": lambda: mp.j,
    "Infinity": lambda: mp.inf,
    "NegativeInfinity": lambda: -mp.inf,
}


def evaluate(formula: sympy.Basic, point: Point) -> Any:
    """The value, which is NaN where there is none."""
    return _evaluate(formula, point, {})


def _evaluate(formula: sympy.Basic, point: Point, known: dict[sympy.Basic, Any]) -> Any:
    if formula.is_Symbol:
        return point(formula)
    if formula not in known:
        known[formula] = _compute(formula, lambda part: _evaluate(part, point, known))
    return known[formula]


def _compute(formula: sympy.Basic, value_of: Callable[[sympy.Basic], Any]) -> Any:
    if formula.is_Rational:
        return mp.mpf(formula.p) / formula.q
    if formula.is_Float:
        return mp.mpf(float(formula))
    if isinstance(formula, sympy.Piecewise):
        for value, condition in formula.args:
            if (applies := value_of(condition)) is not False:
                return value_of(value) if applies is True else mp.nan
        return mp.nan
    return _call(type(formula).__name__, *map(value_of, formula.args))


def _call(name: str, *arguments: Any) -> Any:
    grows = name == "Pow" or name not in _FUNCTIONS
    if any(value != value for value in arguments) or (
        grows and name != "log" and arguments and abs(arguments[-1]) > _MAX_ARGUMENT
    ):
        return mp.nan
    try:
        return (_FUNCTIONS.get(name) or getattr(mp, name))(*arguments)
    except (ArithmeticError, AttributeError, TypeError, ValueError):
        return mp.nan


def is_real(value: Any) -> bool:
    return bool(mp.isfinite(value) and abs(mp.im(value)) <= _EXACT * abs(value))


def is_rounded(*formulas: sympy.Expr) -> bool:
    return any(max(abs(n.p), n.q) > _LONG for f in formulas for n in f.atoms(sympy.Rational))


def agree(left: sympy.Expr, right: sympy.Expr, point: Point, *, slack: float = 1) -> bool | None:
    """Whether two formulas have one value, or None if either has no value."""
    known: dict[sympy.Basic, Any] = {}
    terms = [
        sign * _evaluate(part, point, known)
        for sign, side in ((1, left), (-1, right))
        for part in sympy.Add.make_args(side)
    ]
    if not all(map(mp.isfinite, terms)):
        return None
    gap, size = abs(mp.fsum(terms)), mp.fsum(terms, absolute=True)
    return bool(
        gap <= _EXACT * size or (gap <= slack * _ROUNDED * size and is_rounded(left, right))
    )


class Sampler:
    """Seeded points. Parameters lie near their values, so that b - d keeps its sign."""

    def __init__(self, centres: Mapping[sympy.Symbol, float]) -> None:
        self._centres = centres
        self._generic: dict[sympy.Symbol, Any] = {}
        self._dependent: dict[frozenset[Shape], set[Shape]] = {}

    def generic(self, symbol: sympy.Symbol) -> Any:
        """One point at which no formula vanishes by chance."""
        if symbol not in self._generic:
            draw = mp.mpf(random.Random(symbol.name).getrandbits(380)) / 2**380
            centre = self._centres.get(symbol)
            self._generic[symbol] = centre * (1 + draw / 10**4) if centre else (1 + draw) / 3
        return self._generic[symbol]

    def points(
        self, variables: Collection[sympy.Symbol], shapes: Iterable[Shape], count: int
    ) -> Iterator[Point]:
        """The generic point with the variables ever further from theirs.

        Some points lie just beside a switch in the `shapes`, so that no narrow pulse is missed.
        """
        switches = list(
            dict.fromkeys(b for b, _, _ in factors_within(shapes) if is_kind(b, "sign"))
        )
        count += 4 * len(switches)
        for seed in range(count):
            draw = random.Random(seed)
            values = {}
            for variable in sorted(variables, key=order):
                sign = draw.choice((1, -1)) if seed % 3 and not variable.is_positive else 1
                spread = 10 ** (draw.uniform(-1, 1) * (0.5 + 2.5 * seed / count))
                values[variable] = sign * self.generic(variable) * spread
            if switches and seed % 2:
                turn, side = divmod(seed // 2, 2)
                values |= self._beside(switches[turn % len(switches)], values, 2 * side - 1)
            yield self._point(values)

    def _point(self, values: Mapping[sympy.Symbol, Any]) -> Point:
        return lambda symbol: values[symbol] if symbol in values else self.generic(symbol)

    def _beside(
        self, switch: Kernel, values: dict[sympy.Symbol, Any], side: int
    ) -> dict[sympy.Symbol, Any]:
        """Move one variable to where a switch turns, if the switch is linear in it."""
        for variable in sorted(variables_of(switch) & values.keys(), key=order):
            here = values[variable]
            near, far = (
                _form_value(switch.argument, self._point(values | {variable: here * n}), {})
                for n in (1, 2)
            )
            root = here * (1 - near / (far - near)) if near != far else mp.nan
            if is_real(root) and root and (mp.re(root) > 0 or not variable.is_positive):
                return {variable: mp.re(root) * (1 + side * _BESIDE)}
        return {}

    def dependent(
        self, shapes: Collection[Shape], variables: Collection[sympy.Symbol]
    ) -> set[Shape]:
        """The shapes that may be in a linear relation. The others are proved to be in none."""
        if all(not isinstance(b, Kernel) and e.is_Rational for shape in shapes for b, e in shape):
            return set()
        key = frozenset(shapes)
        if key not in self._dependent:
            self._dependent[key] = self._find_dependent(sorted(shapes, key=order), variables)
        return self._dependent[key]

    def _find_dependent(
        self, shapes: list[Shape], variables: Collection[sympy.Symbol]
    ) -> set[Shape]:
        reduced: dict[Shape, dict[Shape, Any]] = {}
        for point in self.points(variables, shapes, 3 * len(shapes) + 24):
            known: dict[Base, Any] = {}
            row = {shape: _shape_value(shape, point, known) for shape in shapes}
            if all(map(mp.isfinite, row.values())):
                _eliminate({shape: value for shape, value in row.items() if value}, reduced)
            if len(reduced) == len(shapes):
                break
        return {shape for shape in shapes if reduced.get(shape, True)}


def _shape_value(shape: Shape, point: Point, known: dict[Base, Any]) -> Any:
    factors = []
    for base, exponent in shape:
        if isinstance(base, Kernel) and base.kind == "exp":
            inner = _form_value(dict(base.terms), point, known)
            factors.append(_call("exp", evaluate(exponent, point) * inner))
            continue
        if base not in known:
            is_kernel = isinstance(base, Kernel)
            inner = _form_value(dict(base.terms), point, known) if is_kernel else point(base)
            known[base] = _call(base.kind, inner) if is_kernel else inner
        factors.append(_call("Pow", known[base], evaluate(exponent, point)))
    return mp.fprod(factors)


def _form_value(form: Form, point: Point, known: dict[Base, Any]) -> Any:
    return mp.fsum(evaluate(c, point) * _shape_value(s, point, known) for s, c in form.items())


def rank(rows: Iterable[Mapping[Any, Any]]) -> int:
    """The rank of some rows of numbers. Those that are not finite are left out."""
    reduced: dict[Any, dict[Any, Any]] = {}
    for row in rows:
        if all(map(mp.isfinite, row.values())):
            _eliminate({key: value for key, value in row.items() if value}, reduced)
    return len(reduced)


def _eliminate(row: dict[Shape, Any], reduced: dict[Shape, dict[Shape, Any]]) -> None:
    """Add a row to a reduced echelon form, whose rows omit their pivots."""
    for pivot in [shape for shape in row if shape in reduced]:
        _subtract(row, row.pop(pivot), reduced[pivot])
    if row:
        pivot = max(row, key=lambda shape: abs(row[shape]))
        size = row.pop(pivot)
        row = {shape: value / size for shape, value in row.items()}
        for other in reduced.values():
            if pivot in other:
                _subtract(other, other.pop(pivot), row)
        reduced[pivot] = row


def _subtract(row: dict[Shape, Any], multiple: Any, other: Mapping[Shape, Any]) -> None:
    for shape, value in other.items():
        change = multiple * value
        row[shape] = row.get(shape, 0) - change
        if mp.mag(row[shape]) < mp.mag(change) + mp.mag(_EXACT):
            del row[shape]
