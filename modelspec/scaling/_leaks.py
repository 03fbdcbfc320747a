"""Finding a transfer that balances in the original, and loses or makes mass in the claim."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy

from ..checks import Finding
from ..display import readable
from ._conflicts import Attempt, Condition
from ._forms import tidy
from ._numbers import agree
from ._phrases import presentable, series, state_word, term_words
from ._problem import Equation, Problem
from ._solver import ZERO, Partial
from ._values import number

_BALANCED = 1e-9  # A smaller loss at these values is rounding, so the formula is shown instead.


def leaks(problem: Problem, attempt: Attempt, *, has_values: bool) -> list[Finding]:
    """Shares are told as numbers if the models have values, and else as formulas."""
    if problem.chart.shifted or not all(e.original_name for e in problem.equations):
        return []
    conditions = [*attempt.hold, *attempt.conflicts]
    found: dict[object, Finding] = {}
    for shape in dict.fromkeys(c.shape for c in attempt.conflicts if c.shape is not None):
        transfer = {
            equation: c
            for equation in problem.equations
            for c in conditions
            if c.shape == shape and c.equation is equation
        }
        if sum(condition.original != 0 for condition in transfer.values()) > 1:
            for weights in _currencies(problem):
                if finding := _leak(problem, attempt.partial, transfer, weights, has_values):
                    found.setdefault(_flux(transfer) or frozenset(transfer), finding)
                    break
    return list(found.values())


def _currencies(problem: Problem) -> Iterator[dict[str, sympy.Expr]]:
    if not problem.original.budgets:
        yield dict.fromkeys(problem.original.states, sympy.S.One)
        return
    from ..checks import budgets

    for budget in budgets(problem.original):
        yield {state.name: problem.known(weight) for state, weight in budget.weights.items()}


def _flux(transfer: Mapping[Equation, Condition]) -> str | None:
    """The flux that makes the transfer, if it is just one."""
    names = {piece.flux for condition in transfer.values() for piece in condition.original_pieces}
    return names.pop() if len(names) == 1 else None


def _leak(
    problem: Problem,
    partial: Partial,
    transfer: Mapping[Equation, Condition],
    weights: Mapping[str, sympy.Expr],
    has_values: bool,
) -> Finding | None:
    ends = {e: c for e, c in transfer.items() if e.original_name in weights}
    theirs = {e: weights[e.original_name] * c.original for e, c in ends.items()}
    ours = {e: weights[e.original_name] * c.claimed for e, c in ends.items()}
    sources = [e for e, amount in theirs.items() if (number(problem, amount) or 0) < 0]
    total = partial(sympy.Add(*ours.values()))
    point = problem.sampler.generic
    closes = agree(sympy.Add(*theirs.values()), ZERO, point)
    if not (sources and closes) or problem.solver.open_in(total) or agree(total, ZERO, point):
        return None
    name = _flux(transfer) or f"the transfer {term_words(ends[sources[0]].original_pieces)}"
    taken = -sympy.Add(*(ours[source] for source in sources))
    if taken == 0:
        givers = series(_word(problem, source) for source in sources)
        return Finding(
            "leak", f"The original balances {name}, but the claim takes it from no {givers}."
        )
    scales = Partial({u: v for u, v in partial.values.items() if not problem.claimed_names(u)})
    shares = {e: tidy(scales(amount / taken)) for e, amount in ours.items() if e not in sources}
    numbers = {equation: number(problem, share) or 0.0 for equation, share in shares.items()}
    if not numbers or (has_values and min(numbers.values()) < 0):
        return None
    lost = 1 - sum(numbers.values())
    if abs(lost) < _BALANCED or not has_values:
        share = readable(presentable(problem, tidy(-total / partial(taken))))
        return Finding("leak", f"The original balances {name}, but the claim loses {share} of it.")
    roles = _roles(problem, {equation: ends[equation] for equation in shares})
    first, *others = roles
    takers = [f"{roles[first]} takes {_share(numbers[first])} of {name}"]
    takers += [f"{roles[equation]} {_share(numbers[equation])}" for equation in others]
    fate = "leaves the system" if lost > 0 else "comes from nowhere"
    sentence = f"{_values(problem, shares)}{series(takers)}, so {_share(abs(lost))} {fate}."
    return Finding("leak", f"{sentence} In the original it balances.")


def _word(problem: Problem, equation: Equation) -> str:
    return state_word(problem, equation) or equation.name


def _roles(problem: Problem, targets: Mapping[Equation, Condition]) -> dict[Equation, str]:
    """A target that drives the flux grows by it. What goes elsewhere beside that is recycled.

    Growth comes first.
    """
    growing = [
        equation
        for equation, condition in targets.items()
        if any(
            p.term.has(problem.original[equation.original_name]) for p in condition.original_pieces
        )
    ]
    if len(growing) == 1 and len(targets) == 2:
        (other,) = targets.keys() - growing
        return {growing[0]: "growth", other: "recycling"}
    return {equation: _word(problem, equation) for equation in targets}


def _share(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 else f"{value:.2g}"


def _values(problem: Problem, shares: Mapping[Equation, sympy.Expr]) -> str:
    """The parameter values that the shares depend on, as the opening of a sentence."""
    used = {s for share in shares.values() for s in share.free_symbols}
    original, claimed = problem.original, problem.claimed
    theirs = [n for n in original.parameters if problem.known(original[n]).free_symbols & used]
    values = [f"{name}={original.parameters[name].value:g}" for name in theirs]
    for name in problem.claimed_names(*shares.values()):
        owner = "the claim's " if name in theirs else ""
        values.append(f"{owner}{name}={claimed.parameters[name].value:g}")
    return f"With {series(values)}, " if values else "In the claim, "
