"""Choosing the scales that the equations leave free, so that the claim's numbers follow."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import sympy

from ..language import InputError, exact
from ._given import KnownUnits, value_at
from ._nondim import nondim
from ._problem import Problem
from ._solver import Pair, Partial
from ._values import Target, fit, number

_NEAR = 0.5
_UNSCALED = 1e-4  # A fitted scale this near to 1 suggests that the claim leaves it alone.


class Completer:
    def __init__(self, problem: Problem, units: KnownUnits, targets: Sequence[Target]) -> None:
        self._problem = problem
        self._units = units
        self._targets = targets
        self._originals = dict(zip(problem.scales, ("t", *problem.original.states), strict=True))

    def complete(self, partial: Partial, parameters: Sequence[str]) -> Partial:
        """Settle every scale and the `parameters`."""
        problem = self._problem
        wanted = [*problem.scales.values(), *problem.table_scales.values()]
        wanted += [problem.parameters[name] for name in parameters]
        if all(problem.is_settled(unknown, partial) for unknown in wanted):
            return partial
        targets = self._reachable(partial)
        for pair in self._initial_conditions():
            partial = self._try(partial, pair, targets) or partial
        for candidates, unknown in itertools.product((self._formulas, self._numbers), wanted):
            if not problem.is_settled(unknown, partial):
                values = candidates(unknown, partial, targets)
                attempts = (self._try(partial, (unknown, value), targets) for value in values)
                partial = next(filter(None, attempts), partial)
        return partial

    def _reachable(self, partial: Partial) -> list[Target]:
        """The targets that can be met together, allowing for one wrong value among the free."""
        problem = self._problem
        free = [t for t in self._targets if not problem.is_settled(t.formula, partial)]
        subsets = [free, *([t for t in free if t is not wrong] for wrong in reversed(free))]
        return next((subset for subset in subsets if fit(problem, partial, subset) is not None), [])

    def _try(self, partial: Partial, pair: Pair, targets: list[Target]) -> Partial | None:
        problem = self._problem
        assumed = problem.solver.assume(partial, [pair])
        if assumed is None or assumed.pending or unusable_scales(problem, assumed):
            return None
        return assumed if fit(problem, assumed, targets) is not None else None

    def _initial_conditions(self) -> Iterator[Pair]:
        """Where a model starts from a parameter, that may be what fixed a scale."""
        problem = self._problem
        for equation in problem.equations:
            original = problem.original.states[equation.original_name].initial
            claimed = problem.claimed.states[equation.name].initial
            if claimed.free_symbols or (original.free_symbols and exact(claimed) == 1):
                scale = problem.scales[equation.name]
                yield scale * problem.claim(claimed), problem.known(original)

    def _formulas(
        self, unknown: sympy.Expr, partial: Partial, targets: list[Target]
    ) -> Iterator[sympy.Expr]:
        """What a modeller may have meant."""
        problem = self._problem
        names = [self._originals[name] for name, s in problem.scales.items() if s == unknown]
        fitted = number(problem, partial(unknown), fit(problem, partial, targets))
        if names and fitted and abs(fitted - 1) < _UNSCALED:
            yield sympy.S.One
        for name in names:
            yield from self._scales(name, fitted)
        for target in targets:
            if target.formula == unknown:
                groups = map(problem.known, [*self._namesakes(unknown), *self._natural[1].values()])
                yield from (group for group in groups if target.accepts(number(problem, group)))

    def _namesakes(self, unknown: sympy.Expr) -> Iterator[sympy.Expr]:
        """The original's parameter of the same name, which a claim may have left as it was."""
        for name, parameter in self._problem.original.parameters.items():
            if self._problem.parameters.get(name) == unknown:
                yield parameter.symbol

    def _scales(self, name: str, size: float | None) -> Iterator[sympy.Expr]:
        """The default scale, then others that are about `size`."""
        problem, (scales, groups) = self._problem, self._natural
        default = scales.get(name, sympy.S.One)
        yield problem.known(default)
        alike = [default * group**power for group in groups.values() for power in (1, -1)]
        single = [
            p.symbol**power for p in problem.original.parameters.values() for power in (1, -1)
        ]
        for formulas in (alike, single):
            distances = {
                formula: abs(math.log(ratio))
                for formula in formulas
                if size and (ratio := (value_at(formula, problem.original) or 0) / size) > 0
            }
            for formula in sorted(distances, key=distances.__getitem__):
                if distances[formula] < _NEAR and not self._units.scale_mismatch(name, formula):
                    yield problem.known(formula)

    def _numbers(
        self, unknown: sympy.Expr, partial: Partial, targets: list[Target]
    ) -> Iterator[sympy.Expr]:
        yield from (sympy.S.One, sympy.S.NegativeOne)
        fitted = number(self._problem, partial(unknown), fit(self._problem, partial, targets))
        if fitted is not None:
            yield from (sympy.Rational(f"{fitted:.{digits}g}") for digits in range(1, 11))
        yield from (sympy.Integer(2), sympy.S.Half)

    @cached_property
    def _natural(self) -> tuple[dict[str, sympy.Expr], dict[str, sympy.Expr]]:
        """The scales and groups that the original would get by default."""
        try:
            scaling = nondim(self._problem.original)
        except InputError:
            return {}, {}
        return scaling.scales, scaling.parameters


def unusable_scales(problem: Problem, partial: Partial) -> list[str]:
    """The scales that are not real at the original's values, or have a sign they cannot have."""
    names = []
    for name, unknown in problem.scales.items():
        if problem.is_settled(unknown, partial):
            (held,) = unknown.free_symbols
            value = problem.value(partial(held))
            # Zero or infinity at these very values does not make a scaling wrong in general.
            if value.imag or (held.is_positive and value.real < 0):
                names.append(name)
    return names
