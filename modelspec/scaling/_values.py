"""Holding the claim's numbers to the original's, up to the digits that each prints."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy

from ..checks import Finding
from ..language import formula_text
from ._numbers import evaluate, is_real, mp
from ._problem import Problem
from ._solver import Partial
from ._tables import TABLE_TOLERANCE

_NOISE = 1e-6  # Allowed on top of a value's last digit, since the fit works in doubles.
_MAX_SIGN_CASES = 16
_MAX_ITERATIONS = 40
_STEP = 1e-6  # in the logarithm of an unknown, for difference quotients


@dataclass(frozen=True)
class Target:
    """A number in the claim, and the formula that it should be the value of."""

    label: str
    formula: sympy.Expr
    value: float
    tolerance: float
    parameter: str | None = None

    def accepts(self, value: float | None, spread: float = 0.0) -> bool:
        """`spread` is how far the rounding of the original's values can move `value`."""
        slack = self.tolerance + spread + _NOISE * abs(self.value)
        return value is not None and abs(value - self.value) <= slack


def rounding(value: float) -> float:
    """Half a unit in the last digit. Zeros that end an integer count from the third digit on."""
    if value == 0:
        return 1e-15
    digits = Decimal(repr(value)).normalize()
    last = int(digits.as_tuple().exponent)
    return 0.5 * 10.0 ** (last if last <= 0 else min(last, digits.adjusted() - 1))


def spread_of(
    formula: sympy.Expr, values: Mapping[sympy.Symbol, Any], rounded: Iterable[sympy.Symbol]
) -> float:
    """How far the `rounded` values can move a formula. One with a single digit counts as exact."""

    def at(point: Mapping[sympy.Symbol, Any]) -> Any:
        return evaluate(formula, lambda held: mp.mpf(point.get(held, mp.nan)))

    spread, here = 0.0, at(values)
    for held in formula.free_symbols.intersection(rounded):
        value = float(values[held])
        if len(Decimal(repr(value)).normalize().as_tuple().digits) > 1:
            ends = [at({**values, held: value + side * rounding(value)}) for side in (1, -1)]
            spread += max(
                (float(abs(end - here)) for end in ends if is_real(end - here)), default=0
            )
    return spread


def _spread(
    problem: Problem, formula: sympy.Expr, free: Mapping[sympy.Symbol, float] | None = None
) -> float:
    return spread_of(formula, {**problem.centres, **(free or {})}, problem.original_constants)


def value_finding(target: Target, formula: sympy.Expr, value: float | None) -> Finding:
    result = "has no value" if value is None else f"is {value:.6g}"
    message = (
        f"The claim has {target.value:.6g} for {target.label}, "
        f"but {formula_text(formula)} {result} at the original's values."
    )
    return Finding("value", message, parameter=target.parameter, requires=(formula,))


def value_targets(problem: Problem, valued: Collection[str]) -> list[Target]:
    targets = [
        Target(name, problem.parameters[name], p.value, rounding(p.value), name)
        for name, p in problem.claimed.parameters.items()
        if name in valued
    ]
    time, period = problem.scales["t"], problem.claimed.period
    if problem.original.period and period:
        formula = problem.known(sympy.Float(problem.original.period)) / time
        targets.append(Target("the period", formula, period, rounding(period)))
    for pair in problem.tables:
        name = pair.claimed.name
        for label, scale, ratio in (
            (f"the time unit of table {name}", time, pair.duration),
            (f"the unit of table {name}", problem.table_scales[name], pair.size),
        ):
            if ratio is not None:
                targets.append(Target(label, scale, ratio, TABLE_TOLERANCE * ratio))
    return targets


def number(
    problem: Problem, formula: sympy.Expr, free: Mapping[sympy.Symbol, float] | None = None
) -> float | None:
    value = problem.value(formula, free)
    return float(mp.re(value)) if is_real(value) else None


def missed(problem: Problem, partial: Partial, targets: Sequence[Target]) -> list[Target]:
    """The targets whose formulas are settled, and have another value."""
    settled = [target for target in targets if problem.is_settled(target.formula, partial)]
    values = [(target, partial(target.formula)) for target in settled]
    return [
        target
        for target, formula in values
        if not target.accepts(value := number(problem, formula))
        and not target.accepts(value, _spread(problem, formula))
    ]


def fit(
    problem: Problem, partial: Partial, targets: Sequence[Target]
) -> dict[sympy.Symbol, float] | None:
    """Numbers for the unknowns that are still free, with which all targets are met."""
    if missed(problem, partial, targets):
        return None
    movable = [t for t in targets if t.value and not problem.is_settled(t.formula, partial)]
    if not movable:
        return {}
    formulas = [partial(target.formula) for target in movable]
    free = problem.solver.open_in(*formulas)
    choices = [(1,) if unknown.is_positive else (1, -1) for unknown in free]
    for signs in itertools.islice(itertools.product(*choices), _MAX_SIGN_CASES):
        start = {u: sign * (number(problem, u) or 1.0) for u, sign in zip(free, signs, strict=True)}
        if (found := _minimax(problem, formulas, movable, start)) is not None:
            return found
    return None


def _minimax(
    problem: Problem,
    formulas: list[sympy.Expr],
    targets: list[Target],
    free: dict[sympy.Symbol, float],
) -> dict[sympy.Symbol, float] | None:
    """Gauss-Newton on logarithms, shifting weight to the worst misses (Lawson's iteration)."""
    import numpy as np

    def ratios(point: Mapping[sympy.Symbol, float]) -> list[float]:
        values = [number(problem, formula, point) or 0.0 for formula in formulas]
        return [value / target.value for value, target in zip(values, targets, strict=True)]

    widths = np.array([target.tolerance / abs(target.value) + _NOISE for target in targets])
    weights = np.ones(len(targets))
    for iteration in range(_MAX_ITERATIONS):
        here = np.array(ratios(free))
        if iteration == _MAX_ITERATIONS // 2:
            # No fit is exact, so allow for the rounding of the original's values too.
            spreads = np.array([_spread(problem, formula, free) for formula in formulas])
            widths = widths + spreads / np.array([abs(target.value) for target in targets])
        misses = abs(here - 1) / widths
        if (iteration > 0 or not free) and (misses <= 1).all():
            return free
        moved = [ratios(free | {u: value * math.exp(_STEP)}) for u, value in free.items()]
        slopes = (np.array(moved).T - here[:, None]) / _STEP
        # A formula on the wrong side of zero has no logarithm, and moves linearly.
        size = np.where(here > 0, here, 1.0)
        errors = np.where(here > 0, np.log(size), here - 1)
        if iteration > 3:
            weights = weights * (misses + 1e-3) / (weights * (misses + 1e-3)).max()
        rows = np.sqrt(weights) / widths
        step = np.linalg.lstsq(slopes * (rows / size)[:, None], -errors * rows, rcond=1e-9)[0]
        free = {
            u: v * math.exp(d) for (u, v), d in zip(free.items(), step.clip(-9, 9), strict=True)
        }
    return None
