"""Searching all cases for scales and definitions, and proving a solution by substitution."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import sympy

from ._forms import Form, TooHardError
from ._identities import may_hide_identity
from ._matching import Case, Matcher
from ._numbers import Point, agree, evaluate, is_real, is_rounded
from ._problem import Equation, Problem
from ._proof import is_identity
from ._solver import Pair, Partial

_TEST_POINTS = 12
# Functions amplify the rounding of a float, so a counterexample has to differ by much more.
_AMPLIFICATION = 1e5


@dataclass(frozen=True)
class Lead:
    """Conditions that a scaling may meet. They ensure all equations but the `unmatched`."""

    partial: Partial
    unmatched: tuple[Equation, ...] = ()


class _Decided(NamedTuple):
    partial: Partial
    conditions: tuple[Pair, ...]
    is_enough: bool


def search(problem: Problem, start: Partial) -> Iterator[Lead]:
    """Every scaling meets the conditions of some lead. So if there is no lead, there is none."""
    equations = sorted(problem.equations, key=lambda e: len(sympy.Add.make_args(e.claimed)))
    stack: list[Iterator[Lead]] = [iter([Lead(start)])]
    while stack:
        lead = next(stack[-1], None)
        if lead is None:
            stack.pop()
        elif len(stack) <= len(equations):
            stack.append(_extend(problem, equations[len(stack) - 1], lead))
        else:
            yield from (Lead(p, lead.unmatched) for p in problem.solver.solutions(lead.partial))


def _extend(problem: Problem, equation: Equation, lead: Lead) -> Iterator[Lead]:
    form, matcher = equation.form(equation.claimed), equation.matcher
    seen: list[Partial] = []
    try:
        if form is not None and matcher is not None:
            for decided in _decide(problem, matcher, Case(form), lead.partial, ()):
                if decided.partial not in seen:
                    seen += [decided.partial] * decided.is_enough
                    unmatched = lead.unmatched + (equation,) * (not decided.is_enough)
                    yield Lead(decided.partial, unmatched)
            if not is_doubtful(problem, equation):
                return
    except TooHardError:
        pass
    yield Lead(lead.partial, (*lead.unmatched, equation))


def is_doubtful(problem: Problem, equation: Equation) -> bool:
    """Whether the two sides could be equal although no case matches them."""
    form, matcher = equation.form(equation.claimed), equation.matcher
    if form is None or matcher is None:
        return True
    # A table that the other model lacks may be the same forcing as its formula in t.
    forcing = {problem.variables[0], *problem.variables[1 + len(problem.original.states) :]}
    ours, theirs = (side.free_symbols & forcing for side in (equation.claimed, equation.original))
    return bool(ours and theirs and ours != theirs) or may_hide_identity(form, matcher.original)


def _decide(
    problem: Problem, matcher: Matcher, case: Case, partial: Partial, earlier: tuple[Pair, ...]
) -> Iterator[_Decided]:
    assumed = problem.solver.assume(partial, case.conditions)
    if assumed is None:
        return
    conditions = earlier + case.conditions
    if (cases := matcher.split(case)) is not None:
        for branch in cases:
            yield from _decide(problem, matcher, branch, assumed, conditions)
        return
    needed, enough = matcher.conclude(case)
    if (necessary := problem.solver.assume(assumed, needed)) is not None:
        if (sufficient := problem.solver.assume(necessary, enough)) is not None:
            yield _Decided(sufficient, (*conditions, *needed, *enough), True)
        if enough:
            yield _Decided(necessary, (), False)


def counterexample(problem: Problem, equation: Equation, solution: Partial) -> Point | None:
    """A point at which the two derivatives differ."""
    claimed = solution(equation.claimed)
    variables = (claimed.free_symbols | equation.original.free_symbols) & set(problem.variables)
    if claimed == equation.original:
        return None
    shapes = [shape for side in (claimed, equation.original) for shape in equation.form(side) or ()]
    for point in problem.sampler.points(variables, shapes, _TEST_POINTS):
        if agree(claimed, equation.original, point, slack=_AMPLIFICATION) is False and all(
            is_real(evaluate(side, point)) for side in (claimed, equation.original)
        ):
            return point
    return None


def has_same_form(equation: Equation, solution: Partial) -> bool:
    form = equation.form(solution(equation.claimed))
    return form is not None and form == equation.form(equation.original)


def proves(problem: Problem, equation: Equation, solution: Partial) -> bool:
    """Whether substituting the solution into the claim gives the original, as algebra."""
    claimed = solution(equation.claimed)
    if claimed == equation.original or has_same_form(equation, solution):
        return True
    form = equation.form(claimed)
    if form is not None and equation.matcher and _matches(problem, equation.matcher, form):
        return True
    difference = claimed - equation.original
    return is_identity(difference)


def _matches(problem: Problem, matcher: Matcher, form: Form) -> bool:
    try:
        return any(
            decided.is_enough
            and not decided.partial.pending
            and all(_is_identity(*pair) for pair in decided.conditions)
            for decided in _decide(problem, matcher, Case(form), Partial(), ())
        )
    except TooHardError:
        return False


def _is_identity(left: sympy.Expr, right: sympy.Expr) -> bool:
    """For two sides that are equal as numbers. Floats can only ever be equal to rounding."""
    if left == right or is_rounded(left, right):
        return True
    numerator = sympy.together(left - right).as_numer_denom()[0]
    if sympy.expand(numerator) == 0:
        return True
    return bool(sympy.simplify(sympy.expand(numerator, force=True)) == 0)
