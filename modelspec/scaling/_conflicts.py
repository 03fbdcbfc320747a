"""Locating the fault in a claim that has no solution: the fewest conditions that have to go.

The search has already given the verdict. Here each claimed term is paired with the original term
that it most likely stands for, so that the conflict can be told in the modeller's own terms.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import sympy

from ..language import Model
from ._forms import Form, Shape, TooHardError, add, tidy
from ._functions import as_harmonics
from ._matching import Case, Match, Matcher, pair_up
from ._problem import Equation, Problem
from ._search import is_doubtful
from ._solver import Pair, Partial
from ._symmetry import distributed
from ._values import Target, missed

_MAX_READINGS = 60
_MAX_RETRIES = 40
_MAX_TIE_BREAKS = 6


@dataclass(frozen=True)
class Piece:
    """A term of a derivative in its own model's names, cut from a flux or a `whole` term."""

    term: sympy.Expr
    flux: str | None
    whole: sympy.Expr


@dataclass(frozen=True)
class Condition:
    """`claimed` has to equal `original`. The kind is coefficient, constant, scale or definition.

    The last two were given by the user, for the quantity `name`.
    """

    kind: str
    claimed: sympy.Expr
    original: sympy.Expr
    equation: Equation | None = None
    shape: Shape | None = None
    claimed_pieces: tuple[Piece, ...] = ()
    original_pieces: tuple[Piece, ...] = ()
    name: str = ""

    @property
    def pair(self) -> Pair:
        return self.claimed, self.original

    @property
    def is_one_sided(self) -> bool:
        return self.kind == "coefficient" and 0 in self.pair


@dataclass
class Attempt:
    """A solution of the conditions that `hold`, with which the `conflicts` cannot."""

    partial: Partial
    hold: list[Condition] = field(default_factory=list)
    conflicts: list[Condition] = field(default_factory=list)


def term_conditions(problem: Problem, *, rearrange: bool) -> list[Condition]:
    """What each term needs. If `rearrange`, a claimed term may stand for several."""
    chosen: Counter[Pair] = Counter()
    conditions: list[Condition] = []
    for equation in sorted(problem.equations, key=lambda e: len(sympy.Add.make_args(e.claimed))):
        try:
            if equation.matcher is not None:
                conditions += _conditions(problem, equation, equation.matcher, chosen, rearrange)
        except TooHardError:
            continue
    doubtful = {equation for equation in problem.equations if is_doubtful(problem, equation)}
    broken = {
        (c.equation, piece)
        for c in conditions
        if c.is_one_sided
        for piece in (*c.claimed_pieces, *c.original_pieces)
    }

    def lateness(condition: Condition) -> tuple[bool, bool, bool, int]:
        pieces = (*condition.claimed_pieces, *condition.original_pieces)
        return (
            condition.is_one_sided,
            any((condition.equation, piece) in broken for piece in pieces),
            condition.equation in doubtful,
            len(problem.claimed_names(condition.claimed)),
        )

    return sorted(conditions, key=lateness)


def _conditions(
    problem: Problem, equation: Equation, matcher: Matcher, chosen: Counter[Pair], rearrange: bool
) -> list[Condition]:
    theirs = {
        piece: problem.read(as_harmonics(problem.known(piece.term)))
        for piece in _original_pieces(problem, equation)
    }
    ours: dict[Piece, Form] = {}
    taken: dict[Shape, frozenset[Shape]] = {}
    conditions = []
    for piece in _pieces(problem.claimed, equation.name):
        form = problem.read(equation.as_rate(piece.term))
        ours[piece], needs = _likeliest(problem, matcher, form, chosen, taken)
        taken |= dict.fromkeys(ours[piece], frozenset(form))
        chosen.update(needs)
        partners = tuple(other for other in theirs if theirs[other].keys() & ours[piece].keys())
        conditions += [Condition("constant", *p, equation, None, (piece,), partners) for p in needs]
    total = add(ours.values())
    matches = pair_up(total, matcher.original)
    if rearrange and not any(matcher.split(Case(form)) is not None for form in ours.values()):
        reduced = itertools.chain(*matcher.compare(total, matcher.original))
        matches = [
            Match(shape, tidy(a), tidy(b))
            for shape, a, b in reduced
            if (tidy(a), tidy(b)) != (0, 0)
        ]
    for shape, claimed, original in matches:
        claim, source = (tuple(p for p in side if shape in side[p]) for side in (ours, theirs))
        conditions.append(
            Condition("coefficient", claimed, original, equation, shape, claim, source)
        )
    return conditions


def _original_pieces(problem: Problem, equation: Equation) -> list[Piece]:
    if equation.original_name and problem.chart.pace == 1:
        return _pieces(problem.original, equation.original_name)
    terms = sympy.Add.make_args(equation.rate)
    return [Piece(part, None, term) for term in terms for part in distributed(term)]


def _pieces(model: Model, name: str) -> list[Piece]:
    state = model[name]
    parts: list[tuple[sympy.Expr, str | None]]
    if name in model.equations:
        parts = [(term, None) for term in sympy.Add.make_args(model.equations[name].rate)]
    else:
        fluxes = [flux for flux in model.fluxes.values() if state in flux.changes]
        parts = [(flux.changes[state] * flux.rate, flux.name) for flux in fluxes]
    return [
        Piece(term, flux, rate)
        for rate, flux in parts
        for term in sympy.Add.make_args(sympy.Add(*distributed(rate)))
    ]


def _likeliest(
    problem: Problem,
    matcher: Matcher,
    form: Form,
    chosen: Counter[Pair],
    taken: dict[Shape, frozenset[Shape]],
) -> tuple[Form, tuple[Pair, ...]]:
    """The reading of a claimed term that best fits the original, and what that reading needs."""

    def merit(reading: tuple[Form, tuple[Pair, ...]]) -> tuple[int, ...]:
        shared = [shape for shape in reading[0] if shape in matcher.original]
        return (
            len(shared),
            -sum(taken.get(shape, frozenset(form)) != frozenset(form) for shape in shared),
            sum(pair in chosen for pair in reading[1]),
            -sum(bool((reading[0][s] * matcher.original[s]).is_negative) for s in shared),
        )

    readings = itertools.islice(_readings(problem, matcher, Case(form), ()), _MAX_READINGS)
    return max(readings, key=merit, default=(form, ()))


def _readings(
    problem: Problem, matcher: Matcher, case: Case, earlier: tuple[Pair, ...]
) -> Iterator[tuple[Form, tuple[Pair, ...]]]:
    needs = earlier + tuple(pair for pair in case.conditions if pair[0] != pair[1])
    cases = matcher.split(case, exhaustive=False)
    if cases is None:
        yield case.form, needs
    for branch in cases or ():
        if problem.solver.assume(Partial(), branch.conditions) is not None:
            yield from _readings(problem, matcher, branch, needs)


def fewest_conflicts(
    problem: Problem,
    start: Partial,
    conditions: Sequence[Condition],
    targets: Sequence[Target],
    held: Sequence[Condition] = (),
) -> Attempt:
    """Take the conditions in order, then see whether giving up an earlier one explains more.

    Between equally short explanations, the claim's parameter values decide. The `held` conditions
    come first, and are never given up for another.
    """

    def cost(attempt: Attempt) -> tuple[int, int]:
        return count_faults(attempt), len(missed(problem, attempt.partial, targets))

    best = in_order(problem, start, [*held, *conditions])
    for tried, suspect in enumerate(itertools.islice(_suspects(problem, best), _MAX_RETRIES)):
        if cost(best) <= (1, 0 if tried < _MAX_TIE_BREAKS else len(targets)):
            break
        ratio = _ratio(suspect)
        late = sorted(conditions, key=lambda condition: _ratio(condition) == ratio)
        best = min(best, in_order(problem, start, [*held, *late]), key=cost)
    return best


def count_faults(attempt: Attempt) -> int:
    """The conflicts, counting once those that say the same."""
    return len({_ratio(condition) for condition in attempt.conflicts})


def _ratio(condition: Condition) -> object:
    if condition.is_one_sided:
        return condition.shape
    return condition.claimed / condition.original if condition.original else condition


def in_order(problem: Problem, start: Partial, conditions: Sequence[Condition]) -> Attempt:
    """Keep each condition that the earlier ones allow."""
    attempt = Attempt(start)
    for condition in conditions:
        assumed = problem.solver.assume(attempt.partial, [condition.pair])
        if assumed is not None and next(problem.solver.solutions(assumed), None) is not None:
            attempt.partial = assumed
            attempt.hold.append(condition)
        else:
            attempt.conflicts.append(condition)
    attempt.partial = next(problem.solver.solutions(attempt.partial), attempt.partial)
    return attempt


def _suspects(problem: Problem, attempt: Attempt) -> Iterator[Condition]:
    """The conditions that hold, nearest to the conflicts first."""
    others = list({_ratio(condition): condition for condition in attempt.hold}.values())
    seeds = [condition.claimed for condition in attempt.conflicts if not condition.is_one_sided]
    while near := set(problem.solver.open_in(*seeds)):
        found = [condition for condition in others if condition.claimed.free_symbols & near]
        shared = {c: len(problem.claimed_names(*(c.claimed.free_symbols & near))) for c in found}
        yield from sorted(found, key=lambda condition: -shared[condition])
        others = [condition for condition in others if condition not in shared]
        seeds = [condition.claimed for condition in found]
