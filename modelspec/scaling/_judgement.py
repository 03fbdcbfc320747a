"""From leads to verdicts, for one case of the signs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import sympy

from ..checks import Finding
from ..language import formula_text
from ..notation import Claim
from ._completion import Completer, unusable_scales
from ._conflicts import (
    Attempt,
    Condition,
    count_faults,
    fewest_conflicts,
    in_order,
    term_conditions,
)
from ._explanation import Explanation
from ._given import KnownUnits
from ._leaks import leaks
from ._numbers import evaluate, is_real, is_rounded
from ._phrases import distinct_digits, equation_words, presentable, series, text, total_note
from ._problem import Equation, Problem
from ._search import Lead, counterexample, has_same_form, is_doubtful, proves, search
from ._solver import Partial
from ._values import missed, number, value_finding, value_targets
from ._verdict import Audit, Verdict

_MAX_LEADS = 8
_SIGN_POINTS = 30
_INITIAL_TOLERANCE = 0.05
_MAX_LISTED = 8


@dataclass(frozen=True)
class Statement:
    """What the claim states beside its equations.

    Attributes:
        valued: The claim's parameters whose values, and so whose signs, count.
        has_placeholders: Whether a model sets all of its several parameters to 1.
        lacks_values: Whether the original has too few values for a free scale to be fitted.
        is_of_specs: Whether the models are specs, which have all values, the initial ones too.
    """

    scales: Mapping[str, sympy.Expr]
    definitions: Mapping[str, sympy.Expr]
    compare_values: bool
    valued: frozenset[str]
    has_placeholders: bool
    lacks_values: bool
    is_of_specs: bool

    @classmethod
    def of(
        cls,
        claim: Claim,
        scales: Mapping[str, sympy.Expr],
        definitions: Mapping[str, sympy.Expr],
        compare_values: bool,
    ) -> Statement:
        theirs, ours = (
            {n: p.value for n, p in side.model.parameters.items() if n not in side.unvalued}
            for side in (claim.original, claim.claimed)
        )
        are_ones = [len(values) > 1 and {*values.values()} == {1} for values in (theirs, ours)]
        valued = frozenset(ours if compare_values and not are_ones[1] else ())
        lacks = bool(claim.original.unvalued)
        return cls(
            scales,
            definitions,
            compare_values,
            valued,
            any(are_ones),
            lacks,
            not claim.claimed.printed,
        )


class Judge:
    def __init__(self, problem: Problem, statement: Statement, units: KnownUnits) -> None:
        self.problem = problem
        self._statement = statement
        self._skips_values = statement.compare_values and statement.has_placeholders
        compares = statement.compare_values and not self._skips_values
        self._lacks_values = statement.lacks_values or bool(problem.chart.totals)
        compares &= not self._lacks_values
        self._targets = value_targets(problem, statement.valued) if compares else []
        self._completer = Completer(problem, units, self._targets)
        self._used = problem.used_names()
        self._given = [
            Condition(kind, unknowns[name], problem.known(formula), name=name)
            for kind, unknowns, formulas in (
                ("scale", problem.scales, statement.scales),
                ("definition", problem.parameters, statement.definitions),
            )
            for name, formula in formulas.items()
        ]

    def verdicts(self) -> Iterator[Audit]:
        """One for each lead that is not refuted. If there are none, the claim has no solution."""
        doubtful = []
        for lead in self._leads(as_stated=True):
            if lead.unmatched:
                doubtful.append(lead)
            elif (audit := self._judge(lead)) is not None:
                yield audit
        yield from (audit for audit in map(self._judge, doubtful) if audit is not None)

    def _leads(self, *, as_stated: bool) -> Iterator[Lead]:
        given = [condition.pair for condition in self._given if as_stated]
        start = self.problem.solver.assume(Partial(), [*given, *self.problem.constraints()])
        if start is None or any(self._is_refuted(e, start) for e in self.problem.equations):
            return iter(())
        return itertools.chain(self._with_same_tables(start), search(self.problem, start))

    def _with_same_tables(self, start: Partial) -> Iterator[Lead]:
        """Tables with the same data are seldom scaled, and nothing else may be left to search."""
        problem = self.problem
        if not problem.tables or not all(math.isclose(p.size or 0, 1) for p in problem.tables):
            return
        ones = [(scale, sympy.S.One) for scale in problem.table_scales.values()]
        partial = problem.solver.assume(start, ones)
        if partial is not None and all(
            problem.is_settled(e.claimed, partial) and has_same_form(e, partial)
            for e in problem.equations
        ):
            yield Lead(partial)

    def _is_refuted(self, equation: Equation, partial: Partial) -> bool:
        is_settled = self.problem.is_settled(equation.claimed, partial)
        return is_settled and counterexample(self.problem, equation, partial) is not None

    def _judge(self, lead: Lead) -> Audit | None:
        """The verdict if this lead is the scaling meant, or None if it is no scaling at all."""
        problem = self.problem
        if any(self._is_refuted(equation, lead.partial) for equation in lead.unmatched):
            return None
        if lead.partial.pending:
            return self._undecided(
                lead.partial, "The conditions on the scales could not be solved."
            )
        if len(problem.auxiliaries) > len(problem.premise.steps):
            return self._undecided(lead.partial, "A constant step of the claim was not matched.")
        is_open = not all(problem.is_settled(e.claimed, lead.partial) for e in lead.unmatched)
        if is_open and problem.solver.effort is not None:
            # A choice at random is unlikely to settle it, and a side search has to be quick.
            return self._undecided(lead.partial, "Some terms could not be matched.")
        solution = self._completer.complete(lead.partial, self._used)
        if self._needs_other_signs(solution):
            return None
        findings = [*self._sign_findings(solution), *self._value_findings(solution)]
        for equation in problem.equations:
            if not self._is_proved(equation, solution):
                if findings and not lead.unmatched:
                    return self._audit("inconsistent", solution, findings)
                place = equation_words(problem, equation)
                reason = f"The two sides of {place} could be neither matched nor told apart."
                return self._undecided(lead.partial, reason)
        audit = self._audit("inconsistent" if findings else "consistent", solution, findings)
        notes = tuple(self._notes(lead.partial, solution))
        return replace(audit, notes=notes, equations_match=True)

    def _needs_other_signs(self, solution: Partial) -> bool:
        """Whether a parameter would be negative for all positive values of the original's.

        That is a slip in a sign, unless the values, and so the signs, are to be ignored.
        """
        problem = self.problem
        negative = {p.symbol for p in problem.original.parameters.values() if p.value < 0}
        for name in problem.premise.unsigned if self._statement.compare_values else ():
            formula = solution(problem.parameters[name])
            if problem.solver.open_in(formula) or problem.named(formula).has(*negative):
                continue
            points = problem.sampler.points(formula.free_symbols, (), _SIGN_POINTS)
            values = [v.real for point in points if is_real(v := evaluate(formula, point))]
            if values and max(*values, number(problem, formula) or -1) < 0:
                return True
        return False

    def misstatements(self) -> Iterator[Audit]:
        """The verdicts if the equations are a scaling, though not with what was given."""
        attempts = [
            fewest_conflicts(self.problem, lead.partial, self._given, self._targets)
            for lead in itertools.islice(
                self._leads(as_stated=False), _MAX_LEADS * bool(self._given)
            )
        ]
        for attempt in attempts:
            audit = self._judge(Lead(attempt.partial, tuple(self.problem.equations)))
            if audit is not None and audit.equations_match and attempt.conflicts:
                attempt.partial = self._completer.complete(attempt.partial, self._used)
                findings = (*Explanation(self.problem, attempt).findings, *audit.findings)
                yield replace(audit, verdict="inconsistent", findings=findings)

    def lone_shapes(self) -> int:
        """How many kinds of term only one of the models has."""
        conditions = term_conditions(self.problem, rearrange=False)
        return len({condition.shape for condition in conditions if condition.is_one_sided})

    def nearest_fit(self) -> Attempt:
        problem = self.problem
        held = [condition for condition in self._given if condition.kind == "scale"]
        defined = [condition for condition in self._given if condition.kind != "scale"]
        conditions = [*term_conditions(problem, rearrange=False), *defined]
        faults = count_faults(in_order(problem, Partial(), [*held, *conditions]))
        rearranged = [*term_conditions(problem, rearrange=True), *defined]
        if (
            rearranged != conditions
            and count_faults(in_order(problem, Partial(), [*held, *rearranged])) < faults
        ):
            conditions = rearranged
        return fewest_conflicts(problem, Partial(), conditions, self._targets, held)

    def explain(self, attempt: Attempt) -> Audit:
        """The findings on a claim that is known to have no solution."""
        problem = self.problem
        fit = self._completer.complete(Partial(attempt.partial.values), ())
        settled = [e for e in problem.equations if problem.is_settled(e.claimed, fit)]
        differences = {e: f for e in settled if (f := self._difference(e, fit))}
        right = [equation for equation in settled if equation not in differences]
        doubtful = [e for e in problem.equations if is_doubtful(problem, e)]
        conflicts = [conflict for conflict in attempt.conflicts if conflict.equation not in right]
        attempt = Attempt(fit, attempt.hold, conflicts)
        explanation, statement = Explanation(problem, attempt), self._statement
        is_valued = not statement.lacks_values and statement.valued.issuperset(self._used)
        has_values = statement.is_of_specs or is_valued
        findings = [
            *explanation.findings,
            *leaks(problem, attempt, has_values=has_values),
            *explanation.repairs,
        ]
        findings += [f for e, f in differences.items() if e in doubtful or not findings]
        return self._audit("inconsistent", fit, findings)

    def completed(self, attempt: Attempt) -> Audit:
        """The nearest fit, with a choice for each parameter that it leaves free."""
        fit = self._completer.complete(Partial(attempt.partial.values), self._used)
        return self._audit("inconsistent", fit, [])

    def _is_proved(self, equation: Equation, solution: Partial) -> bool:
        problem = self.problem
        return (
            problem.is_settled(equation.claimed, solution)
            and counterexample(problem, equation, solution) is None
            and proves(problem, equation, solution)
        )

    def _difference(self, equation: Equation, fit: Partial) -> Finding | None:
        problem = self.problem
        if (point := counterexample(problem, equation, fit)) is None:
            return None
        sides = (equation.original, fit(equation.claimed))
        used = [v for v in dict.fromkeys(problem.variables) if any(side.has(v) for side in sides)]
        values = [f"{text(problem, v)}={float(point(v)):.4g}" for v in used[:_MAX_LISTED]]
        theirs, ours = distinct_digits(*(evaluate(side, point) for side in sides))
        quantity = (
            equation.original_name or f"({formula_text(problem.chart.coordinates[equation.name])})"
        )
        message = (
            f"{f'At {series(values)}' if values else 'Everywhere'}, d{quantity}/dt "
            f"is about {theirs} in the original, but {ours} by the claim."
        )
        return Finding("counterexample", message)

    def _sign_findings(self, solution: Partial) -> Iterator[Finding]:
        problem = self.problem
        for name in unusable_scales(problem, solution):
            scale = presentable(problem, solution(problem.scales[name]))
            message = (
                f"The scale of {name} has to be {formula_text(scale)}, "
                "which is not positive at the original's values."
            )
            yield Finding("sign", message, parameter=name, requires=(scale,))

    def _value_findings(self, solution: Partial) -> Iterator[Finding]:
        problem = self.problem
        for target in missed(problem, solution, self._targets):
            formula = solution(target.formula)
            yield value_finding(target, presentable(problem, formula), number(problem, formula))
        for pair in problem.tables:
            if not pair.is_proportional:
                message = (
                    f"The times, values or interpolation of table {pair.claimed.name} are not "
                    f"those of the original's {pair.original.name}, rescaled."
                )
                yield Finding("value", message)

    def _notes(self, general: Partial, solution: Partial) -> Iterator[str]:
        problem = self.problem
        unknowns = problem.scales | {name: problem.parameters[name] for name in self._used}
        if free := [name for name, u in unknowns.items() if not problem.is_settled(u, general)]:
            listed = series(free) if len(free) <= _MAX_LISTED else f"{len(free)} quantities"
            yield f"The equations leave a choice for {listed}. This is one that fits."
        yield from map(total_note, problem.chart.totals)
        if shifted := [name for name, shift in problem.shifts.items() if solution(shift) != 0]:
            yield f"No scaling alone fits: it takes a shift of {series(shifted)}."
        parts = problem.chart.coordinates.values()
        states = [x for x in problem.original.derivatives() if x not in problem.chart.solved]
        if lost := [x.name for x in states if not any(part.has(x) for part in parts)]:
            yield f"The claim leaves out {series(lost)}, on which its equations do not depend."
        if problem.chart.pace.has(*states):
            yield "Time is rescaled by the state: the orbits are the same, but their timing is not."
        values = {n: number(problem, solution(problem.parameters[n])) for n in self._used}
        signs = {n: problem.claimed.parameters[n].value for n in values}
        if turned := [n for n, value in values.items() if (value or 0) < 0 < signs[n]]:
            yield f"At the original's values, {series(turned)} would be negative."
        if self._lacks_values and self._statement.valued:
            yield "Values were not compared: the original lacks some."
        paired = [e for e in problem.equations if e.original_name]
        order = [
            name for name in problem.original.states if name in {e.original_name for e in paired}
        ]
        if [e.original_name for e in paired] != order and self._statement.is_of_specs:
            pairs = series(f"{e.name} for {e.original_name}" for e in paired[:_MAX_LISTED])
            yield f"The states are in another order: the claim has {pairs}."
        if unused := [name for name in problem.parameters if name not in self._used]:
            yield f"The claim's equations do not use {series(unused)}."
        if self._skips_values:
            yield "Values were not compared: one model sets every parameter to 1."
        if is_rounded(*(side for e in problem.equations for side in (e.claimed, e.original))):
            yield "Constants given as long floats are taken to agree if they do to 12 digits."
        if (
            self._targets
            and self._statement.is_of_specs
            and (moved := [e.name for e in problem.equations if self._moved(e, solution)])
        ):
            yield f"The initial values of the two models differ for {series(moved[:_MAX_LISTED])}."

    def _moved(self, equation: Equation, solution: Partial) -> bool:
        problem = self.problem
        if not equation.original_name or equation.name in problem.shifts:
            return False
        start = problem.known(problem.original.states[equation.original_name].initial)
        theirs = number(problem, start / solution(problem.scales[equation.name]))
        ours = number(problem, problem.claim(problem.claimed.states[equation.name].initial))
        if theirs is None or ours is None:
            return False
        return abs(ours - theirs) > _INITIAL_TOLERANCE * abs(theirs)

    def _undecided(self, partial: Partial, reason: str) -> Audit:
        advice = "Giving more of the scales and definitions may settle it."
        known = self._audit("undecided", partial, [])
        is_complete = len(known.scales) + len(known.definitions) > len(self._used) + len(
            self.problem.equations
        )
        return replace(known, notes=(reason if is_complete else f"{reason} {advice}",))

    def _audit(self, verdict: Verdict, partial: Partial, findings: list[Finding]) -> Audit:
        problem = self.problem
        scales, definitions = (
            {
                name: presentable(problem, partial(unknown))
                for name, unknown in unknowns.items()
                if problem.is_settled(unknown, partial)
            }
            for unknowns in (problem.scales, problem.parameters)
        )
        names = problem.original.name, problem.claimed.name
        chart, change = problem.chart, {}
        if "t" in scales:
            key, part = ("t", chart.clock) if chart.pace == 1 else ("dtau/dt", chart.pace)
            change[key] = part / scales["t"]
        for name, part in chart.coordinates.items():
            shift = partial(problem.shifts.get(name, sympy.S.Zero))
            if name in scales and problem.is_settled(shift, partial):
                change[name] = (part - presentable(problem, shift)) / scales[name]
        used = {s for f in (*change.values(), *definitions.values()) for s in f.free_symbols}
        free = {held.name: value for held, value in problem.free.items() if held in used}
        return Audit(
            *names, verdict, scales, definitions, tuple(findings), change=change, free=free
        )
