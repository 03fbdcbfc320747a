"""Choosing the scales that the equations leave free, so that the claim's numbers follow."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import sympy

from ..language import InputError, exact
from ._given import KnownUnits, value_at
from ._problem import Problem
from ._solver import OutOfEffort, Pair, Partial
from ._values import Target, fit, number

_NEAR = 0.5
_UNSCALED = 1e-4  # A fitted scale this near to 1 suggests that the claim leaves it alone.


class Completer:
    def __init__(self, problem: Problem, units: KnownUnits, targets: Sequence[Target]) -> None:
        self._problem = problem
        self._units = units
        self._targets = targets
        self._originals = {"t": "t"} | {e.name: e.original_name for e in problem.equations}

    def complete(self, partial: Partial, parameters: Sequence[str]) -> Partial:
        """Settle every scale and the `parameters`."""
        problem = self._problem
        wanted = [*problem.shifts.values(), *problem.scales.values()]
        wanted += problem.table_scales.values()
        wanted += [problem.parameters[name] for name in parameters] + problem.auxiliaries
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
        try:
            assumed = problem.solver.assume(partial, [pair])
        except OutOfEffort:
            return None
        if assumed is None or assumed.pending or unusable_scales(problem, assumed):
            return None
        if misplaced_signs(problem, assumed) != misplaced_signs(problem, partial):
            return None
        return assumed if fit(problem, assumed, targets) is not None else None

    def _initial_conditions(self) -> Iterator[Pair]:
        """Where a model starts from a parameter, that may be what fixed a scale."""
        problem = self._problem
        for equation in problem.equations:
            if not equation.original_name or equation.name in problem.shifts:
                continue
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
        names = [name for name in names if name]
        if unknown in problem.shifts.values():
            yield sympy.S.Zero
        fitted = number(problem, partial(unknown), fit(problem, partial, targets))
        if names and fitted and abs(fitted - 1) < _UNSCALED:
            yield sympy.S.One
        is_renamed = problem.parameters.keys() - problem.original.parameters.keys()
        if names == ["t"] and problem.parameters and not is_renamed and not targets:
            yield sympy.S.One
        for name in names:
            yield from self._scales(name, fitted)
        if all(target.formula != unknown for target in self._targets):
            yield from map(problem.known, self._namesakes(unknown))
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
        """Any other number than 1 would look as if the equations asked for it, so is a symbol."""
        problem = self._problem
        roles = {"scale": problem.scales, "shift": problem.shifts, "value": problem.parameters}
        names = (f"{n}_{role}" for role, us in roles.items() for n, u in us.items() if u == unknown)
        name = next(names, "factor")
        if unknown not in problem.shifts.values():
            yield from (sympy.S.One, sympy.S.NegativeOne)
        fitted = number(problem, partial(unknown), fit(problem, partial, targets))
        values = [float(f"{fitted:.{digits}g}") for digits in range(1, 11)] if fitted else []
        for value in (*values, 2.0, 0.5, -0.5, 0.01, -0.01, 100.0, -100.0):
            yield problem.free_constant(name, value)

    @cached_property
    def _natural(self) -> tuple[dict[str, sympy.Expr], dict[str, sympy.Expr]]:
        """The scales and groups that the original would get by default."""
        from ._nondim import nondim

        try:
            scaling = nondim(self._problem.original)
        except InputError:
            return {}, {}
        return scaling.scales, scaling.parameters


def misplaced_signs(problem: Problem, partial: Partial) -> list[str]:
    """The claim's parameters that are complex or of the wrong sign at the original's values."""
    names = []
    for name, unknown in problem.parameters.items():
        for held in unknown.free_symbols if problem.is_settled(unknown, partial) else ():
            value = problem.value(partial(held))
            if value.imag or (held.is_positive and value.real < 0):
                names.append(name)
    return names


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
