"""The search for what a claim leaves unstated, and the account of a claim that has no solution."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import sympy

from ..checks import Finding
from ..language import InputError, formula_text
from ..notation import Claim
from ._charts import MAX_ORDERS, Chart, Charts
from ._conflicts import Attempt, count_faults
from ._given import KnownUnits, value_at
from ._judgement import Judge, Statement
from ._phrases import series
from ._problem import Problem, premises
from ._solver import OutOfEffort
from ._verdict import Audit

# How many more scalings to try for one that also fits the values.
_MAX_ALTERNATIVES = 16
_MAX_EXPLAINED_CASES = 4
_MAX_LONE_SHAPES = 6  # With more, the two models differ by more than a slip.
_MAX_WIDENED_CHARTS = 8
# What the solver may do in each search beside the main one, per operation in the claim's rates.
_EFFORT = 25
_LEAST_OPERATIONS = 20


class Inquiry:
    """`statement` holds the scales whose states are not stated, as a spec's are."""

    def __init__(self, claim: Claim, statement: Statement, units: KnownUnits) -> None:
        self._claim, self._units, self.charts = claim, units, Charts(claim)
        self._scaled = list(statement.scales)
        self.statement = replace(
            statement,
            scales={**self.charts.scales, **statement.scales},
            definitions={**claim.change.definitions, **statement.definitions},
        )
        model = claim.claimed.model
        self._unsigned = frozenset(model.parameters.keys() - statement.valued)
        defined = self.statement.definitions.items()
        values = {n: value_at(f, claim.original.model) for n, f in defined if n in self._unsigned}
        self._claimed = model.with_values({n: value for n, value in values.items() if value})
        self._unsigned = self._unsigned.difference(values)
        self._tried: list[Chart] = []
        self._has_totals = False
        size = sum(map(sympy.count_ops, model.derivatives().values()))
        self._effort = _EFFORT * max(size, _LEAST_OPERATIONS)

    def _judges(self, chart: Chart, unsigned: frozenset[str] = frozenset()) -> Iterator[Judge]:
        for premise in premises(chart, self._claimed, unsigned):
            yield Judge(Problem(chart, self._claimed, premise), self.statement, self._units)

    def _all_charts(self) -> Iterator[Chart]:
        yield from self.charts.all(self._claim.original.model)
        for model, totals in self.charts.totals():
            self._has_totals = True
            yield from self.charts.all(model, totals)

    def fits(self) -> Iterator[Audit]:
        """Results that are each better than the last. None means that no scaling fits."""

        def results() -> Iterator[Audit]:
            for chart in self._all_charts():
                self._tried.append(chart)
                for judge in self._judges(chart):
                    yield from judge.verdicts()

        best, alternatives = None, 0
        for result in results():
            if best is None or rank(result) < rank(best):
                yield (best := result)
            alternatives += best.equations_match
            if best.consistent or alternatives > _MAX_ALTERNATIVES:
                return

    def require_reducible(self) -> None:
        original, claimed = self._claim.original.model, self._claimed
        is_open = self.charts.unpaired and not self._claim.change.relations and not self._has_totals
        is_smaller = len(claimed.states) < len(original.states)
        if not self.charts.likeliest() or (
            is_open and is_smaller and not self.charts.has_closed_part()
        ):
            raise InputError(
                f"{original.name} has {len(original.states)} states and {claimed.name} has "
                f"{len(claimed.states)}, and no conserved sum or unread state accounts for that. "
                "State the change of variables, with the relation or the limit that it uses."
            )

    def wider_fit(self) -> Audit | None:
        """A fit with other signs of the claim's parameters, or with shifts, or else a doubt."""
        doubt = None
        charts = self._tried[:_MAX_WIDENED_CHARTS]
        cases = [(chart, self._unsigned) for chart in charts if self._unsigned]
        shifted = [self.charts.with_shifts(chart, self._scaled) for chart in charts]
        shifted = [chart for chart in shifted if chart.shifted]
        for unsigned in dict.fromkeys([frozenset(), self._unsigned]):
            cases += [(chart, unsigned) for chart in shifted]
        for chart, unsigned in cases:
            for result in _within_effort(
                self._judges(chart, unsigned), Judge.verdicts, 4 * self._effort
            ):
                if result is None or result.consistent is None:
                    doubt = (
                        "a shift of the states"
                        if chart.shifted
                        else doubt or "a negative parameter"
                    )
                elif result.consistent or (result.equations_match and not unsigned):
                    return result
        if doubt is None and len(self._tried) > len(charts) and shifted:
            doubt = "a shift of the states"
        if self.charts.is_cut_short:
            doubt = f"an order of the states beyond the first {MAX_ORDERS}"
        if doubt is None:
            return None
        note = (
            f"No plain scaling fits, but {doubt} could not be ruled out. "
            "State the change of variables to settle it."
        )
        return Audit(
            self._claim.original.model.name, self._claimed.name, "undecided", notes=(note,)
        )

    def excluded(self) -> str:
        """The class of changes in which there is no solution."""
        free = [name for name in self.charts.unpaired if name not in self._scaled]
        if not free:
            return "The stated scales and definitions were held fixed."
        states = self._claimed.states
        shifts = " and shift" * any(not states[name].is_pool for name in free)
        subject = "each state" if len(free) == len(states) else series(free)
        text = f"Excluded: every constant scale{shifts} of {subject}"
        text += ", in any order" * (len(self._claim.original.model.states) > 1)
        text += " and with any conserved sum fixed" * self._has_totals
        text += ", with any constant scale of time" * ("t" not in self.statement.scales)
        is_stated = self.statement.scales or self.statement.definitions
        text += ", with what is stated held fixed" * bool(is_stated)
        others = "shifts of pools, " * (not shifts)
        return f"{text}. Not tried: {others}mixtures or functions of states, other changes of time."

    def _explained(self) -> list[Chart]:
        charts = [*self.charts.likeliest(), *self._tried[:_MAX_EXPLAINED_CASES]]
        if len(self._claimed.states) < len(self._claim.original.model.states):
            charts.sort(key=lambda chart: not self.charts.may_fit(chart))
        return list({(*c.coordinates.values(), c.totals): c for c in charts}.values())

    def misstatement(self) -> Audit | None:
        """The fewest changes to the stated scales and definitions that make the claim right."""
        if not (self.statement.scales or self.statement.definitions):
            return None
        for chart in filter(self.charts.may_fit, self._explained()):
            results = _within_effort(self._judges(chart), Judge.misstatements, self._effort)
            if found := [result for result in results if result is not None]:
                return min(found, key=rank)
        return None

    def nearest_fit_within_effort(self) -> Audit | None:
        judges = itertools.islice(self._judges(self._explained()[0]), 1)
        return next(
            _within_effort(judges, lambda j: iter([j.explain(j.nearest_fit())]), self._effort), None
        )

    def nearest_fit(self) -> tuple[Judge, Attempt, Audit] | None:
        """The fit with the fewest faults, among those that keep what is stated."""
        cases = (itertools.islice(self._judges(c), _MAX_EXPLAINED_CASES) for c in self._explained())
        best = None
        for judge in itertools.islice(itertools.chain(*cases), 2 * _MAX_EXPLAINED_CASES):
            if self._claim.claimed.printed and judge.lone_shapes() > _MAX_LONE_SHAPES:
                continue
            is_limited = best is not None or self._claim.claimed.printed
            judge.problem.solver.effort = self._effort if is_limited else None
            try:
                attempt = judge.nearest_fit()
            except OutOfEffort:
                break
            if best is None or count_faults(attempt) < count_faults(best[1]):
                best = judge, attempt
            if count_faults(attempt) <= 1:
                break
        if best is None:
            return None
        judge, attempt = best
        judge.problem.solver.effort = self._effort // 4 if self._claim.claimed.printed else None
        try:
            return judge, attempt, judge.explain(attempt)
        except OutOfEffort:
            return None


def _within_effort(
    judges: Iterable[Judge], results: Callable[[Judge], Iterator[Audit]], effort: int
) -> Iterator[Audit | None]:
    """None stands for a search that was given up."""
    for judge in judges:
        judge.problem.solver.effort = effort
        try:
            yield from results(judge)
        except OutOfEffort:
            yield None
            return


def rank(result: Audit) -> tuple[bool, bool, int]:
    return not result.equations_match, result.verdict != "undecided", len(result.findings)


def unit_findings(
    units: KnownUnits, claim: Claim, statement: Statement, result: Audit
) -> Iterator[Finding]:
    """Given groups and scales that leave a dimension where the claim has none."""
    claimed = claim.claimed.model
    for name, scale in statement.scales.items():
        formula = result.change.get(name, sympy.S.Zero)
        own = [x.name for x in units.model.derivatives() if formula.has(x)]
        if name != "t" and len(own) != 1:
            continue
        original = "t" if name == "t" else own[0]
        unit = claimed.time_unit if name == "t" else claimed.states[name].unit
        right = result.scales.get(name, scale)
        if unit == "1" or (unit is None and right != scale):
            reason = units.scale_mismatch(original, scale)
            if reason and (unit or not units.scale_mismatch(original, right)):
                message = f"{name} is not dimensionless with the scale given: {reason}."
                requires = (right,) * (right != scale)
                yield Finding("not-dimensionless", message, parameter=name, requires=requires)
    for name, group in statement.definitions.items():
        unit, right = claimed.parameters[name].unit, result.definitions.get(name, group)
        is_meant_pure = unit == "1" or (unit is None and not units.has_dimensions(right))
        if is_meant_pure and units.has_dimensions(group):
            message = (
                f"The group {formula_text(group)}, given for {name}, is not dimensionless: "
                f"it is in {units.of(group)}."
            )
            requires = (right,) * (right != group)
            yield Finding("not-dimensionless", message, parameter=name, requires=requires)
