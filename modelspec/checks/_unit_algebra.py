"""The unit of a formula, where some units are unknown and bare numbers may carry one.

Every demand that two units agree is a linear equation in the exponents of the unknown units.
Demands that involve a bare number wait until all others are met, since they are the weakest.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import sympy
from sympy.functions.elementary.piecewise import ExprCondPair

from ..language import TIME, Elimination, Location, TableValue, exact, symbols_in, tree_size
from ._bare_numbers import coefficient, converts, fits_any_unit, is_bare, is_measured
from ._findings import Finding, Remarks, listing, quote
from ._units import ONE, Unit

_PER_UNIT_DIMENSIONS = ({"[temperature]": 1}, {"[time]": 1})
_SIZE_DIMENSIONS = ({"[length]": 1}, {"[length]": 2}, {"[length]": 3}, {"[mass]": 1})
# Past this many nodes, a formula that is met again is taken to mean the same again.
_MAX_REREAD_NODES = 200

# Formulas among the words are printed only if a message is made of them.
Words: TypeAlias = "tuple[str | sympy.Basic, ...]"


@dataclass(frozen=True)
class Site:
    """Where a formula stands, and why a unit is needed there."""

    name: str
    location: Location | None
    reason: Words = ()
    role: str = "the term"
    flux: str | None = None

    def because(self, *reason: str | sympy.Basic) -> Site:
        return Site(self.name, self.location, reason)


@dataclass(frozen=True)
class _Demand:
    term: sympy.Expr
    found: Unit
    needed: Unit
    site: Site
    number_may_carry: bool


class UnitAlgebra:
    """An unknown unit is an integer among a unit's atoms."""

    def __init__(
        self, declared: Mapping[sympy.Symbol, Unit | None], constants: Mapping[sympy.Symbol, float]
    ) -> None:
        self.remarks = Remarks()
        self.readings: dict[tuple[sympy.Expr, str], Site] = {}
        self.exponents: set[sympy.Symbol] = set()
        self._constants = constants
        self._equations = Elimination()
        self._waiting: list[_Demand] = []
        self._doubted: list[tuple[_Demand, Unit]] = []
        self._bare_rates: set[float] = set()
        self._unknowns = 0
        self._missing = {symbol for symbol, unit in declared.items() if unit is None}
        self._known = {symbol: unit or self.unknown() for symbol, unit in declared.items()}

    def unknown(self) -> Unit:
        self._unknowns += 1
        return Unit({self._unknowns: Fraction(1)})

    def resolve(self, unit: Unit) -> Unit | None:
        """The unit, if the demands so far fix it."""
        reduced = self._equations.reduce(unit.powers)
        return None if any(isinstance(key, int) for key in reduced) else Unit(reduced)

    def of(self, formula: sympy.Basic, site: Site) -> Unit:
        if formula in self._known:
            return self._known[formula]
        unknowns = self._unknowns
        unit = ONE if formula.is_number else self._derive(formula, site)
        # A new unknown comes from a number, which may mean something else elsewhere.
        if unknowns == self._unknowns or tree_size(formula) > _MAX_REREAD_NODES:
            self._known[formula] = unit
        return unit

    def require(self, formula: sympy.Expr, needed: Unit, site: Site) -> None:
        """Demand a unit of a formula whose bare numbers may stand for parameters."""
        if formula.is_Add:
            self._alike(_joined_logarithms(formula), site, needed, is_sum=True)
        elif _branches(formula):
            self._conditions(formula, site)
            self._alike(_branches(formula), site, needed)
        else:
            self._alike([formula], site, needed)

    def require_exactly(self, formula: sympy.Expr, needed: Unit, site: Site) -> None:
        """Demand a unit of a formula whose numbers are pure, or else convert units."""
        self._demand(_Demand(formula, self.of(formula, site), needed, site, False))

    def finish(self) -> None:
        # A number beside known units says the most, and a number alone the least.
        for demand in sorted(self._waiting, key=lambda d: bool(d.term.is_number or d.term.is_Pow)):
            self._meet(demand)
        self._waiting.clear()
        for demand, excess in self._doubted:
            self._report(demand, excess, is_fault=coefficient(demand.term) not in self._bare_rates)
        self._doubted.clear()

    def _derive(self, formula: sympy.Basic, site: Site) -> Unit:
        if formula.is_Mul:
            return math.prod((self.of(factor, site) for factor in formula.args), start=ONE)
        if formula.is_Add:
            within = site.because("in", formula) if len(formula.args) < 8 else site
            return self._alike(_joined_logarithms(formula), within, is_sum=True)
        if formula.is_Pow:
            return self._power(formula, site)
        if isinstance(formula, TableValue):
            table, order, time = formula.args
            self.require(time, self._known[TIME], site.because("as the time of table", table))
            return self._known[table] / self._known[TIME] ** int(order)
        if branches := _branches(formula):
            self._conditions(formula, site)
            if all(branch in (0, 1, -1) for branch in branches):
                return ONE
            return self._alike(branches, site.because(f"in {formula.func.__name__}"))
        return self._function(formula, site)

    def _function(self, call: sympy.Basic, site: Site) -> Unit:
        if call.is_Relational or isinstance(call, sympy.atan2):
            self._alike(call.args, site.because("in", call))
        elif isinstance(call, sympy.logic.boolalg.Boolean | sympy.sign | sympy.Heaviside):
            for argument in call.args:
                self.of(argument, site)
        elif isinstance(call, sympy.Abs | sympy.UnevaluatedExpr):
            return self.of(call.args[0], site)
        elif isinstance(call, sympy.floor | sympy.ceiling | sympy.frac):
            # floor(t) counts days, and is used both as a time and as a number.
            self.of(call.args[0], site)
            return self.unknown()
        else:
            for argument in call.args:
                self.require(argument, ONE, site.because(f"inside {call.func.__name__}"))
        return ONE

    def _conditions(self, formula: sympy.Basic, site: Site) -> None:
        for pair in formula.args:
            if isinstance(pair, ExprCondPair):
                self.of(pair.cond, site)

    def _power(self, power: sympy.Pow, site: Site) -> Unit:
        base, exponent = power.args
        if per := self._step_of(exponent, site):
            self.readings.setdefault((power, f"a factor per {per}"), site)
        elif not exponent.is_number:
            self.require(exponent, ONE, site.because("as an exponent"))
        if base.is_number:
            return ONE
        if exponent.is_Rational:
            return self.of(base, site) ** Fraction(exponent.p, exponent.q)
        used = symbols_in(exponent)
        value = exponent.xreplace({s: sympy.Float(self._constants.get(s, math.nan)) for s in used})
        if used <= self._constants.keys() and value.is_real:
            self.exponents |= used
            # Exact arithmetic keeps x**n * x**(1 - n) at the unit of x.
            rational = exact(exponent).xreplace(
                {s: exact(sympy.Float(self._constants[s])) for s in used}
            )
            rational = rational if rational.is_Rational else exact(value.evalf())
            unit = self.of(base, site) ** Fraction(rational.p, rational.q)
            if coefficient(base) == 1:
                return unit
            # The 70 of (W/70)**n may carry a unit, so the rest of the term decides.
            self._waiting.append(_Demand(power, unit, loose := self.unknown(), site, True))
            return loose
        self.require(base, ONE, site.because("under the varying exponent", exponent))
        return ONE

    def _step_of(self, exponent: sympy.Expr, site: Site) -> Unit | None:
        """The degree or the day, if the base is a factor for each, as in `1.066**(T - 20)`."""
        for term in sympy.Add.make_args(exponent):
            number, symbol = term.as_coeff_Mul()
            unit = self.resolve(self._known[symbol]) if symbol.is_Symbol else None
            if abs(number) == 1 and unit and unit.dimensions in _PER_UNIT_DIMENSIONS:
                self.of(exponent, site)
                return unit
        return None

    def _alike(
        self,
        terms: Sequence[sympy.Expr],
        site: Site,
        needed: Unit | None = None,
        *,
        is_sum: bool = False,
    ) -> Unit:
        """Demand one unit of all the terms, and return it."""
        units = {term: self.of(term, site) for term in terms if not fits_any_unit(term)}
        firm = [term for term in units if coefficient(term) == 1 and not is_bare(term)]
        has_number = any(term.is_number for term in units)
        is_empirical = has_number or not (firm or all(map(self._is_constant, units)))
        is_empirical |= needed is not None and not firm
        one = next((term for term in units if self._is_pure_one(term, units, is_sum)), None)
        if needed is None:
            needed, site = self._common_unit(units, firm, one, site)
        faults = len(self.remarks.findings)
        for term, unit in units.items():
            may_carry = term is not one and self._number_may_carry(term, is_empirical)
            self._demand(_Demand(term, unit, needed, site, may_carry))
        # After a fault nobody knows which term was meant, so nothing further is blamed on it.
        return needed if faults == len(self.remarks.findings) else self.unknown()

    def _common_unit(
        self,
        units: Mapping[sympy.Expr, Unit],
        firm: Sequence[sympy.Expr],
        one: sympy.Expr | None,
        site: Site,
    ) -> tuple[Unit, Site]:
        if one is not None:
            return ONE, replace(site, reason=("to match the pure number 1", *site.reason))
        if not firm:
            return self.unknown(), site
        resolved = {term: self.resolve(units[term]) for term in firm}
        sizes = {term: unit and unit.factor for term, unit in resolved.items()}
        votes = list(sizes.values())

        def trust(term: sympy.Expr) -> tuple[int, ...]:
            unit = resolved[term]
            if unit is None:
                return (0,)
            substances = sum(bool(atom.substance) for atom in unit.powers)
            return votes.count(sizes[term]), substances > 0, not self._is_constant(term)

        anchor = max(firm, key=trust)
        return units[anchor], replace(site, reason=("to match", anchor, *site.reason))

    def _is_pure_one(
        self, term: sympy.Expr, units: Mapping[sympy.Expr, Unit], is_sum: bool
    ) -> bool:
        """The 1 of `1 - P/K` and of `Min(1, P/K)` is pure. That of `t - 1` or `P > 1` is not."""
        if not (term.is_Number and abs(float(term)) == 1):
            return False
        others = [other for other in units if not other.is_number]
        if is_sum and term.is_Integer:
            return not any(other.as_coeff_Mul()[1] == TIME for other in others)
        ratios = (self.resolve(units[other]) for other in others if other.is_Mul)
        return any(unit is not None and unit.is_dimensionless for unit in ratios)

    def _number_may_carry(self, term: sympy.Expr, is_empirical: bool) -> bool:
        """Whether the term's number stands where a parameter with a unit could."""
        if is_bare(term):
            return True
        if coefficient(term) == 1:
            return False
        dimensional = [
            factor
            for factor in sympy.Mul.make_args(term)
            if (unit := self.resolve(self._known.get(factor, ONE))) is None
            or not unit.is_dimensionless
        ]
        if not any(map(self._is_constant, dimensional)):
            return True
        return len(dimensional) == 1 and (is_empirical or is_measured(term))

    def _is_constant(self, formula: sympy.Expr) -> bool:
        return bool(symbols_in(formula) <= self._constants.keys())

    def _demand(self, demand: _Demand) -> None:
        is_weak = demand.number_may_carry or coefficient(demand.term) != 1
        if is_weak and self.resolve(demand.found / demand.needed) is None:
            self._waiting.append(demand)
        else:
            self._meet(demand)

    def _meet(self, demand: _Demand) -> None:
        row = self._equations.reduce((demand.found / demand.needed).powers)
        if unknowns := [key for key in row if isinstance(key, int)]:
            self._equations.eliminate(row, max(unknowns))
            return
        excess, term = Unit(row), demand.term
        if excess.is_pure:
            return
        if excess.is_dimensionless and converts(coefficient(term), excess.factor):
            return
        may_carry = demand.number_may_carry and (term.is_number or not excess.is_dimensionless)
        may_carry = may_carry or self._is_hidden_constant(term, excess)
        if may_carry and self._would_be_rate(term, excess):
            # In 0.7*g*P the rate is g, unless 0.7 is a rate where no parameter stands beside it.
            if any(self._stands_for_rate(factor, term) for factor in sympy.Mul.make_args(term)):
                self._doubted.append((demand, excess))
                return
            self._bare_rates.add(coefficient(term))
        self._report(demand, excess, is_fault=not may_carry)

    def _report(self, demand: _Demand, excess: Unit, *, is_fault: bool) -> None:
        site = demand.site
        if is_fault:
            message = self._mismatch(demand, excess)
            self.remarks.fault(Finding("unit", message, site.location, site.flux))
        else:
            self.readings.setdefault((demand.term, f"in {excess**-1}"), site)

    def _would_be_rate(self, term: sympy.Expr, excess: Unit) -> bool:
        """Whether the term's number would be per time, and not the 365 of `t/365`."""
        is_per_time = excess.dimensions.get("[time]") == 1 and TIME not in symbols_in(term)
        is_process = not self._is_constant(term)  # The 0.01 of r + 0.01*T is a fitted slope.
        return is_per_time and is_process and not self._is_reference_value(term, excess)

    def _stands_for_rate(self, factor: sympy.Expr, term: sympy.Expr) -> bool:
        """Whether it is a parameter, other than a compartment's size or the K of `K/(K + P)`."""
        base, exponent = factor.as_base_exp()
        if base not in self._constants or exponent not in (1, -1) or term.count(base) > 1:
            return False
        unit = self.resolve(self._known[base])
        return unit is None or unit.dimensions not in _SIZE_DIMENSIONS

    def _is_hidden_constant(self, term: sympy.Expr, excess: Unit) -> bool:
        """Whether the number is a rate, as in `0.1*V*C`, or the 70 kg of `CL*(W/70)**0.75`."""
        if excess.is_dimensionless or not is_measured(term):
            return False
        return excess.dimensions == {"[time]": 1} or self._is_reference_value(term, excess)

    def _is_reference_value(self, term: sympy.Expr, excess: Unit) -> bool:
        covariates = (
            self.resolve(self._known[factor])
            for factor in sympy.Mul.make_args(term)
            if factor in self._known
            and (self._is_constant(factor) or (factor.is_Pow and not factor.exp.is_Integer))
        )
        return any(unit and (unit / excess).is_pure for unit in covariates)

    def _mismatch(self, demand: _Demand, excess: Unit) -> str:
        site, term = demand.site, demand.term
        found, needed = self.resolve(demand.found), self.resolve(demand.needed)
        comparison = (
            f"has unit {found}, but needs {needed}"
            if found and needed
            else f"has a unit that is {excess} times the one it needs"
        )
        reason = " ".join(word if isinstance(word, str) else quote(word) for word in site.reason)
        text = f"in {site.name}, {site.role} {quote(term)} {comparison} {reason}".strip()
        inferred = [
            f"{symbol} in {unit}"
            for symbol in sorted(symbols_in(term) & self._missing, key=str)
            if (unit := self.resolve(self._known[symbol]))
        ]
        if inferred:
            text += f" (other terms put {listing(inferred)})"
        return f"{text}. {_remedy(term, excess)}"


def _remedy(term: sympy.Expr, excess: Unit) -> str:
    if excess.is_dimensionless:
        factor = excess.factor
        action = (
            f"multiply it by {factor:.10g}" if factor > 1 else f"divide it by {1 / factor:.10g}"
        )
        return (
            f"They differ by a factor of {max(factor, 1 / factor):.10g}, and units are never "
            f"converted silently: use one unit, or {action}."
        )
    if term.is_number:
        return f"Put a parameter in {excess**-1} in its place, or correct a unit."
    return f"Correct a unit, or supply the missing factor in {excess**-1}."


def _branches(formula: sympy.Basic) -> Sequence[sympy.Expr]:
    """The formulas that share a unit with this one."""
    if isinstance(formula, sympy.Piecewise):
        return [pair.expr for pair in formula.args]
    return formula.args if isinstance(formula, sympy.Min | sympy.Max | sympy.Mod) else ()


def _joined_logarithms(total: sympy.Add) -> list[sympy.Expr]:
    """The terms of a sum, with `a*log(K) - a*log(P)` as `a*log(K/P)`."""
    terms: list[sympy.Expr] = []
    arguments: dict[sympy.Expr, list[sympy.Expr]] = {}
    for term in total.args:
        calls = [f for f in sympy.Mul.make_args(term) if isinstance(f, sympy.log) and symbols_in(f)]
        if len(calls) == 1:
            number, rest = (term / calls[0]).as_coeff_Mul()
            arguments.setdefault(rest, []).append(calls[0].args[0] ** number)
        else:
            terms.append(term)
    if all(len(powers) == 1 for powers in arguments.values()):
        return list(total.args)
    return terms + [rest * sympy.log(sympy.Mul(*powers)) for rest, powers in arguments.items()]
