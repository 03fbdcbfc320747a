"""Pools must not go negative: no flux may drain an empty one, and no share may be negative."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from ..language import TIME, Flux, Location, Model, subexpressions, symbols_in
from ._findings import Finding, Remarks, point_text, quote
from ._scenario import Scenario, pick
from ._terms import Splitter

# Smooth switches such as tanh never quite reach zero.
_NEGLIGIBLE = 1e-9
_SWITCHED_ON = 1e-3  # small, so that it changes little else
_ROUNDING = 1e-12  # of the size of a share's terms
_SHRINKS = 0.9  # A rate that keeps more than this over 30 decades of its pool does not vanish.


def check_signs(model: Model, remarks: Remarks) -> None:
    scenario = Scenario(model)
    for flux in model.fluxes.values():
        for finding in _negative_shares(flux, scenario):
            remarks.fault(finding)
    judged = {finding.flux for finding in remarks.findings if finding.kind == "negative-share"}
    drains = _Drains(model, remarks)
    for flux in model.fluxes.values():
        for pool, change in flux.terms if flux.name not in judged else ():
            drains.judge(pool, change, flux.location, flux.name)
    for equation in model.equations.values():
        drains.judge(equation.state, equation.rate, equation.location, None)


def _negative_shares(flux: Flux, scenario: Scenario) -> Iterator[Finding]:
    for end, share in () if flux.is_reaction else flux.targets:
        if share.is_Number and share >= 0:
            continue
        times = scenario.times(share)
        evaluate = scenario.evaluator({TIME: times}, count=len(times))
        if (below := np.flatnonzero(evaluate(share) < -_ROUNDING * evaluate.size(share))).size:
            index = int(below[0])
            used = sorted(symbols_in(share) & scenario.values.keys(), key=str)
            point = {symbol.name: pick(evaluate(symbol), index) for symbol in used}
            value = f" = {pick(evaluate(share), index):.6g} for {point_text(point)}" if used else ""
            message = (
                f"in flux {flux.name!r}, the share of {end} is negative: {quote(share)}{value}. "
                "The other targets then get more than the source loses. Lower their shares."
            )
            yield Finding("negative-share", message, flux.location, flux.name)


class _Drains:
    def __init__(self, model: Model, remarks: Remarks) -> None:
        self._model = model
        self._remarks = remarks
        self._split = Splitter(model)
        # A harvest that is off by default is still meant to be switched on.
        switched_on = {
            p.name: p.range[1] / 2 if p.range else _SWITCHED_ON
            for p in model.parameters.values()
            if p.value == 0
        }
        self._switched_on = switched_on
        self._never_negative = {state.symbol: state.is_pool for state in model.states.values()}
        self._never_negative |= {p.symbol: p.value > 0 for p in model.parameters.values()}
        self._positive: dict[sympy.Expr, bool] = {}
        self._scenario = Scenario(model.with_values(switched_on))

    def judge(
        self, pool: sympy.Symbol, change: sympy.Expr, location: Location | None, flux: str | None
    ) -> None:
        if not self._model.states[pool.name].is_pool:
            return
        if self._is_never_negative(change) or self._vanishes_with(pool, change):
            return
        near = self._drained_at(pool, change, wide=False)
        if not (evidence := near or self._drained_at(pool, change, wide=True)):
            return
        culprit = f"flux {flux!r}" if flux else f"the equation of {pool}"
        if near or not self._fills_shared_room(pool, change):
            message = (
                f"{culprit} can drain {pool} when it is empty: {evidence}. Make the loss vanish "
                f"with {pool}, as a factor {pool}/(k + {pool}) does, or declare {pool} with "
                "model.variable."
            )
            self._remarks.fault(Finding("empty-pool", message, location, flux))
        else:
            message = (
                f"{culprit} would drain {pool} if other pools overfilled the room that they share "
                f"with it: {evidence}. Whether they can was not decided."
            )
            self._remarks.note(Finding("undecided", message, location, flux))

    def _is_never_negative(self, formula: sympy.Expr) -> bool:
        """Whether its form shows it, which spares most fluxes the sampling."""
        if formula not in self._never_negative:
            if self._split.is_constant(formula):
                verdict = bool(self._scenario.at_start(formula) >= 0)
            elif formula.is_Add or formula.is_Mul or formula.is_Pow:
                parts = formula.args[:1] if formula.is_Pow else formula.args
                verdict = all(map(self._is_never_negative, parts))
            else:
                verdict = isinstance(formula, sympy.exp)
            self._never_negative[formula] = verdict
        return self._never_negative[formula]

    def _vanishes_with(self, pool: sympy.Symbol, change: sympy.Expr) -> bool:
        """Whether the pool is a factor, and no other factor can blow up as it empties."""

        def is_tame(factor: sympy.Expr) -> bool:
            base = factor.base if factor.is_Pow else factor
            if pool not in symbols_in(factor):
                return True
            return bool(base.is_Add) and (
                all(term == pool or pool not in symbols_in(term) for term in base.args)
                or (pool in symbols_in(base) and self._is_positive_polynomial(base))
            )

        factors = sympy.Mul.make_args(change)
        return pool in factors and all(is_tame(factor) for factor in factors if factor != pool)

    def _is_positive_polynomial(self, total: sympy.Add) -> bool:
        """Such as k + a*P + b*D**2, which stays clear of both zero and infinity."""
        if total not in self._positive:
            is_constant = self._split.is_constant
            powers = (
                factor.as_base_exp()
                for term in total.args
                for factor in sympy.Mul.make_args(term)
                if not is_constant(factor)
            )
            self._positive[total] = (
                self._is_never_negative(total)
                and all(base.is_Symbol and power.is_positive for base, power in powers)
                and any(self._scenario.at_start(t) > 0 for t in total.args if is_constant(t))
            )
        return self._positive[total]

    def _drained_at(self, pool: sympy.Symbol, change: sympy.Expr, *, wide: bool) -> str | None:
        """Words for a point at which the empty pool falls, if one is found."""
        scenario = self._scenario
        times = scenario.times(change)

        def at(level: float) -> Any:
            fixed = {TIME: times, pool: np.float64(level)}
            return scenario.evaluator(fixed, wide=wide, count=len(times))

        evaluate = at(0)
        rate = evaluate(change)
        if np.all(rate >= 0):
            return None
        if not np.isfinite(rate).all():
            # x*log(K/x) has no value at zero, but shrinks on the way there.
            small, smaller = at(1e-30)(change), at(1e-60)(change)
            limit = np.where(np.abs(smaller) > _SHRINKS * np.abs(small), smaller, 0)
            rate = np.where(np.isfinite(rate), rate, limit)
        usual = np.nan_to_num(at(scenario.values[pool] or 1).size(change))
        falling = np.flatnonzero(rate < -_NEGLIGIBLE * usual)
        if not falling.size:
            return None
        index = int(falling[0])
        point = {pool.name: 0.0} | scenario.point(change, evaluate, index)
        used = sorted(symbol.name for symbol in symbols_in(change))
        point |= {name: self._switched_on[name] for name in used if name in self._switched_on}
        return f"it changes {pool} at the rate {pick(rate, index):.4g} for {point_text(point)}"

    def _fills_shared_room(self, pool: sympy.Symbol, change: sympy.Expr) -> bool:
        """Whether the rate holds the room left, such as N - S - I, which may never run out."""
        for total in subexpressions([change], sympy.Add):
            terms = self._split(total)
            taken = [c for part, c in terms.items() if part.is_Symbol and part != pool]
            if not (taken and pool in terms and sympy.S.One in terms):
                continue
            # In a whole equation, only a common coefficient tells room from ordinary losses.
            own = set(sympy.Add.make_args(terms[pool]))
            if total != change or all(own >= set(sympy.Add.make_args(c)) for c in taken):
                return True
        return False
