"""From a claim to its verdict: by the chain rule where the change is stated, and else by search."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy

from ..checks import Finding
from ..language import TIME, InputError, formula_text, symbol
from ..notation import Change, Claim, Relation
from ._chain import ChainRule, relation_findings
from ._conflicts import Attempt
from ._given import KnownUnits
from ._judgement import Judge, Statement
from ._limits import reduction
from ._phrases import series, total_note
from ._preparation import prepared, split_scale, unstated
from ._slips import Slips
from ._unstated import Inquiry, unit_findings
from ._verdict import Audit, Verdict

_MAX_LISTED = 8
_MAX_SLIPS = 4
_SLIPPED_OPERATIONS = 2
_UNLOCATED = "The time limit ran out before the fault was located. Allow more time."
_NO_SOLUTION = (
    "No fit comes near enough to point at one term. If the paper uses a change of another kind, "
    "state it."
)
_ABOUT_PARAMETERS = ("two-values", "leak", "repair")


def verdicts(claim: Claim, statement: Statement) -> Iterator[Audit]:
    """Results that are each sound, and each better than the last."""
    claim = prepared(claim)
    units = KnownUnits(claim.original.model)
    decision = _Decision(claim, statement, units)
    is_in_doubt = False
    for result in decision.verdicts():
        if claim.question and not result.consistent and not _has_only_values(result):
            if result.consistent is False:
                raise claim.question
            is_in_doubt = True
            continue
        is_in_doubt = False
        if findings := tuple(unit_findings(units, claim, decision.statement, result)):
            result = replace(result, verdict="inconsistent", findings=result.findings + findings)
        times = claim.original.time, claim.claimed.time
        is_file = bool(claim.claimed.printed)
        yield replace(result, notes=result.notes + claim.notes, times=times if is_file else None)
    if claim.question and is_in_doubt:
        raise claim.question


def _has_only_values(result: Audit) -> bool:
    return result.equations_match and all(finding.kind == "value" for finding in result.findings)


def _is_near(given: sympy.Expr, right: sympy.Expr) -> bool:
    """Whether one could be a slip for the other. Some contrived formula can often mend a term."""
    is_factor = given != 0 and not sympy.factor(right / given).has(sympy.Add)
    return is_factor or sympy.count_ops(right) <= sympy.count_ops(given) + _SLIPPED_OPERATIONS


class _Decision:
    def __init__(self, claim: Claim, statement: Statement, units: KnownUnits) -> None:
        self._is_file = bool(claim.claimed.printed)
        definitions = {**claim.change.definitions, **statement.definitions}
        change = replace(claim.change, definitions=definitions)
        if "t" in statement.scales:
            change = replace(change, time=TIME / statement.scales["t"], pace=None)
        self._claim = claim = replace(claim, change=change)
        self._inquiry = Inquiry(claim, statement, units)
        self.statement = self._inquiry.statement
        self._unstated = unstated(claim)
        self._has_tables = bool(claim.original.model.tables or claim.claimed.model.tables)

    def verdicts(self) -> Iterator[Audit]:
        claim = self._claim
        if claim.change.relations:
            findings, doubts = relation_findings(claim)
            if findings or doubts:
                verdict: Verdict = "inconsistent" if findings else "undecided"
                yield self._audit(verdict, findings=tuple(findings), notes=tuple(doubts))
                return
        if claim.change.limit:
            yield self._as_limit()
        elif self._has_tables or self._inquiry.charts.unpaired:
            yield from self._by_search()
        elif not self._unstated:
            yield from self._by_chain_rule()
        elif self._with_namesakes is not None and self._with_namesakes.holds:
            yield self._qualified(self._proved(self._with_namesakes))
        else:
            yield from self._by_search()

    def _audit(self, verdict: Verdict, change: Change | None = None, **fields: Any) -> Audit:
        """A result that shows the change as it is stated."""
        original, claimed = self._claim.original.model, self._claim.claimed.model
        change = change or self._claim.change
        formulas = {"t": change.time} if change.time is not None else {}
        formulas |= {name: change.states[name] for name in claimed.states if name in change.states}
        scales = {}
        for name, formula in formulas.items():
            part, scale = split_scale(formula, original)
            if part.as_independent(TIME, *original.derivatives(), as_Add=True)[1].is_Symbol:
                scales[name] = scale
        if change.pace is not None:
            formulas = {"dtau/dt": change.pace, **formulas}
        names = original.name, claimed.name
        return Audit(*names, verdict, scales, dict(change.definitions), change=formulas, **fields)

    @cached_property
    def _with_namesakes(self) -> ChainRule | None:
        """Papers seldom say that time, or a parameter that keeps its name, stays as it is."""
        claim, change = self._claim, self._claim.change
        names = [name for name in self._unstated if name != claim.claimed.time]
        if (
            self._has_tables
            or self._inquiry.charts.unpaired
            or not claim.original.model.parameters.keys() >= {*names}
        ):
            return None
        change = replace(
            change,
            time=change.time if change.has_time else TIME,
            definitions={**change.definitions, **{name: symbol(name) for name in names}},
        )
        return ChainRule(replace(claim, change=change))

    def _proved(
        self, chain: ChainRule, totals: Sequence[Relation] = (), stated: ChainRule | None = None
    ) -> Audit:
        """The verdict on equations that follow. `stated` is the change, if `chain` is its limit."""
        findings = list(chain.formula_findings())
        notes = [*map(total_note, totals), *(() if stated else chain.notes())]
        stated = stated or chain
        if self.statement.valued and not self.statement.has_placeholders:
            wrong, remarks = stated.compare_values()
            findings, notes = findings + wrong, notes + remarks
        notes += [
            f"{r.text} is invariant, as was given."
            for r in self._claim.change.relations
            if r.zero.has(*self._claim.original.model.derivatives())
        ]
        return self._audit(
            "inconsistent" if findings else "consistent",
            stated.claim.change,
            findings=tuple(findings),
            notes=tuple(notes),
            equations_match=True,
            by_chain_rule=True,
        )

    def _by_chain_rule(self) -> Iterator[Audit]:
        chain = ChainRule(self._claim)
        if chain.holds:
            yield self._proved(chain)
            return
        if chain.holds is None:
            yield self._unproved(chain)
            # The search has other proofs, and looks beside each switch for a counterexample.
            yield from (result for result in self._inquiry.fits() if result.equations_match)
            return
        for model, totals in self._inquiry.charts.totals():
            claim = replace(self._claim, original=replace(self._claim.original, model=model))
            if (fixed := ChainRule(claim, totals)).holds:
                yield self._proved(fixed, totals)
                return
        yield from self._refuted(chain, self._audit("inconsistent", by_chain_rule=True))

    def _unproved(self, chain: ChainRule) -> Audit:
        names = [chain.derivative_text(n) for n, o in chain.outcomes.items() if o.is_equal is None]
        note = f"For {series(names)}, neither a proof nor a point of difference was found."
        note += " If a root is real only for a negative parameter, give that, as in a < 0."
        return self._audit("undecided", notes=(note,))

    def _refuted(self, chain: ChainRule, base: Audit) -> Iterator[Audit]:
        """Hold the change fixed and show the terms. Then see whether the change slipped instead."""
        first = next(name for name, outcome in chain.outcomes.items() if outcome.is_equal is False)
        example = chain.counterexample(first)
        yield replace(base, findings=(example,), notes=(*base.notes, _UNLOCATED))
        slips = Slips(chain)
        yield (result := replace(base, findings=(*slips.findings, example)))
        if self._claim.change.limit:
            return
        if (mended := self._inquiry.misstatement()) is not None:
            yield self._either(result, slips.count, mended)
        elif self._shares_parameter(chain) and slips.count <= _MAX_SLIPS:
            fit = self._inquiry.nearest_fit_within_effort()
            if fit is not None and {"two-values", "leak"} <= {f.kind for f in fit.findings}:
                more = [f for f in fit.findings if f.kind in _ABOUT_PARAMETERS]
                yield replace(result, findings=(*slips.findings, *more))

    def _shares_parameter(self, chain: ChainRule) -> bool:
        """Whether a wrong equation has a parameter of a right one, which may have two roles."""
        model = self._claim.claimed.model
        names: dict[bool | None, set[str]] = {True: set(), False: set(), None: set()}
        for state, rate in model.derivatives().items():
            names[chain.outcomes[state.name].is_equal] |= {s.name for s in rate.free_symbols}
        return bool(names[True] & names[False] & model.parameters.keys())

    def _either(self, held: Audit, count: int, mended: Audit) -> Audit:
        """Blame what is stated only where that takes fewer slips than the equations would."""
        mended = replace(mended, findings=tuple(self._as_typed(f, mended) for f in mended.findings))
        blamed = [f for f in mended.findings if f.kind.startswith("wrong-")]
        has_scale = any(finding.kind == "wrong-scale" for finding in blamed)
        if len(blamed) < count or (
            not self._is_file and (not has_scale or len(blamed) == count > 1)
        ):
            terms = tuple(f for f in held.findings if self._is_file and f.kind != "counterexample")
            prefix = "With the change as it is stated: "
            terms = tuple(replace(f, message=f"{prefix}i{f.message[1:]}") for f in terms)
            return replace(mended, findings=mended.findings + terms)
        if len(blamed) != 1:
            return held
        (finding,) = blamed
        stated = self.statement.scales if has_scale else self.statement.definitions
        if not all(_is_near(stated[str(finding.parameter)], right) for right in finding.requires):
            return held
        message = f"Or else the equations are right, and t{finding.message[1:]}"
        other = replace(finding, kind="repair" if has_scale else finding.kind, message=message)
        findings = sorted((*held.findings, other), key=lambda f: f.kind == "counterexample")
        return replace(held, findings=tuple(findings))

    def _as_typed(self, finding: Finding, mended: Audit) -> Finding:
        """Tell a wrong scale by its line in the change, where it has one."""
        name, stated = finding.parameter, self._audit("inconsistent").change
        key = "dtau/dt" if name == "t" and "dtau/dt" in stated else name
        right = mended.change.get(str(key), mended.change.get("t", sympy.nan) / TIME)
        is_typed = name in self._claim.change.states or (name == "t" and self._is_file)
        if (
            finding.kind != "wrong-scale"
            or not is_typed
            or not finding.requires
            or key not in stated
        ):
            return finding
        old, new = self._claim.original.time, self._claim.claimed.time
        given, needed = (
            formula_text(f.xreplace({TIME: symbol(old)})) for f in (stated[key], right)
        )
        label = {"t": new, "dtau/dt": f"d{new}/d{old}"}.get(key, name)
        return replace(
            finding, message=f"The change gives {label} = {given}, but it has to be {needed}."
        )

    def _as_limit(self) -> Audit:
        limit = self._claim.change.limit
        if self._has_tables:
            raise InputError(f"the limit {limit} cannot be taken with tables. Use formulas.")
        if not self._unstated:
            return self._limit_of(ChainRule(self._claim))
        names, chain = series(self._unstated), self._with_namesakes
        if chain is None:
            raise InputError(f"the limit {limit} needs the whole change. Define {names}.")
        result = self._limit_of(chain)
        note = f"Nothing is stated for {names}, so the original's own were taken."
        if not result.equations_match:
            # Other definitions might fit, and a limit is not searched.
            note += " State them for a verdict, as in a = a."
            found = tuple(finding.message for finding in result.findings)
            result = replace(result, verdict="undecided", findings=(), notes=found + result.notes)
        return replace(result, notes=(note, *result.notes))

    def _limit_of(self, stated: ChainRule) -> Audit:
        limit = self._claim.change.limit
        reduced = reduction(stated)
        results = []
        for claim, notes in reduced.cases:
            chain = ChainRule(claim)
            if chain.holds is None:
                result = self._unproved(chain)
            elif chain.holds:
                result = self._proved(chain, stated=stated)
            else:
                *_, result = self._refuted(chain, self._audit("inconsistent"))
            results.append(replace(result, notes=(*notes, *result.notes)))
        if reduced.doubt:
            results.append(self._audit("undecided", notes=(reduced.doubt,)))
        elif not results:
            results.append(self._audit("inconsistent", findings=tuple(reduced.findings)))
        best = min(results, key=lambda result: (not result.consistent, result.consistent is False))
        return replace(best, limit=str(limit), by_chain_rule=True)

    def _qualified(self, result: Audit) -> Audit:
        """Say what was found, and so was not checked."""
        names = [n for n in self._unstated if n not in self.statement.scales]
        if not result.equations_match or not names:
            return result
        if self.statement.scales or self.statement.definitions:
            listed = series(names) if len(names) <= _MAX_LISTED else f"{len(names)} quantities"
            note = f"Nothing is stated for {listed}. What is shown fits"
        else:
            note = "No change of variables is stated. Some scaling fits"
        note += ", and the paper's own was not checked."
        notes = (note, *self._redefined(result, names), *result.notes)
        return replace(result, notes=notes, is_found=True)

    def _redefined(self, result: Audit, names: Sequence[str]) -> Iterator[str]:
        """A fit may hide a slip by redefining a parameter that the paper meant to keep."""
        original = self._claim.original
        changed = [
            f"{name} = {formula_text(formula)}"
            for name, formula in result.definitions.items()
            if name in names and name in original.model.parameters and formula != symbol(name)
        ]
        if changed and self._is_file:
            yield (
                f"The fit gives the original's names a new meaning: {series(changed)}. If the "
                "paper means no such change, say so under [change], as in a = a."
            )

    def _by_search(self) -> Iterator[Audit]:
        inquiry, best = self._inquiry, None
        for best in inquiry.fits():
            yield self._qualified(best)
        if best is not None:
            wider = None if best.equations_match else inquiry.wider_fit()
            if wider is not None and wider.equations_match:
                yield self._qualified(wider)
            elif best.consistent is None and (chain := self._with_namesakes) and not chain.holds:
                opening = f"With no change to {series(self._unstated)}: i"
                more = (opening + finding.message[1:] for finding in Slips(chain).findings)
                yield replace(best, notes=(*best.notes, *more))
            return
        inquiry.require_reducible()
        mended = inquiry.misstatement()
        wider = inquiry.wider_fit() if mended is None or self._is_file else None
        if wider is not None and wider.equations_match:
            yield self._qualified(wider)
            return
        base = self._audit("inconsistent", notes=(inquiry.excluded(),))
        if wider is not None and mended is None:
            base = replace(base, verdict="undecided", notes=wider.notes)
        bare = (Finding("no-solution", _NO_SOLUTION),) * (base.consistent is False)
        yield replace(base, findings=bare, notes=(*base.notes, _UNLOCATED))
        if (
            mended is not None
            and not self._is_file
            and not any(f.kind == "wrong-scale" for f in mended.findings)
        ):
            yield mended
            return
        if (nearest := inquiry.nearest_fit()) is None:
            yield mended or replace(base, findings=bare, is_found=True)
            return
        judge, attempt, fit = nearest
        fit = replace(fit, verdict=base.verdict, findings=fit.findings or bare, notes=base.notes)
        count = sum(f.kind not in ("leak", "repair", "counterexample") for f in fit.findings)
        chains = (self._with_namesakes, self._at_fit(judge, attempt))
        accounts = [(slips, c) for c in chains if c and (slips := Slips(c)).findings]
        if accounts:
            slips, chain = min(accounts, key=lambda account: account[0].count)
            count = slips.count
            if mended is not None or not any(f.kind == "leak" for f in fit.findings):
                fit = self._audit(base.verdict, chain.claim.change, notes=base.notes)
                fit = replace(fit, findings=tuple(slips.findings))
        elif count > _MAX_SLIPS and self._is_file and mended is None:
            fit = replace(base, findings=bare)
        yield replace(fit, is_found=True) if mended is None else self._either(fit, count, mended)

    def _at_fit(self, judge: Judge, attempt: Attempt) -> ChainRule | None:
        """The chain rule at the nearest fit, if that keeps to scales which are all stated."""
        claim, states = self._claim, self._claim.claimed.model.states
        is_stated = all(n in self.statement.scales or n in claim.claimed.velocities for n in states)
        if not is_stated or self._has_tables:
            return None
        fit, chart = judge.completed(attempt), judge.problem.chart
        if fit.free:
            return None
        scales = {**fit.scales, **self.statement.scales}
        if any(name not in scales for name in ("t", *states)):
            return None
        change = replace(
            claim.change,
            states={name: part / scales[name] for name, part in chart.coordinates.items()},
            time=claim.change.time if claim.change.has_time else TIME / scales["t"],
            definitions={**fit.definitions, **self.statement.definitions},
        )
        claim = replace(
            claim, original=replace(claim.original, model=chart.original), change=change
        )
        if unstated(claim):
            return None
        chain = ChainRule(claim, chart.totals)
        return chain if chain.holds is False else None
