"""What each SBML identifier is worth, as a formula in states and parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy

from ..checks import Unit
from ..language import TIME, symbol
from ._formulas import Binding, Formulas, number
from ._operators import UnreadableError, as_number
from ._source import Source, description, stated_value

_SMOOTH = (sympy.Add, sympy.Mul, sympy.exp, sympy.sin, sympy.cos, sympy.tanh, sympy.Atom)


class Constant(NamedTuple):
    """A parameter of the spec."""

    value: float
    unit: Unit | None
    description: str
    element: Any


class Values:
    """Values while the model runs. `start` holds the same at time zero."""

    time: sympy.Expr = TIME

    def __init__(self, source: Source, running: Values | None = None) -> None:
        self.source = source
        self.formulas: Formulas = (
            running.formulas if running else Formulas(source.functions, source.trees())
        )
        self.constants: dict[str, Constant] = running.constants if running else {}
        # Each identifier, after those that it uses.
        self.evaluated: dict[str, None] = running.evaluated if running else {}
        self.start: Values = self if running else _InitialValues(source, self)
        self._known: dict[tuple[str, str], sympy.Expr | None] = {}
        self._states: dict[sympy.Symbol, str] = {}

    def value(self, name: str) -> sympy.Expr:
        value = self._once("value", name, self._value)
        self.evaluated[name] = None
        return value

    def rate(self, name: str) -> sympy.Expr:
        """What rateOf gives."""
        source = self.source
        if (
            name in source.assignments
            or name in source.reactions
            or self.is_carried_as_amount(name)
        ):
            raise UnreadableError(f"needs the rate of {name}, which a formula sets. Write it out")
        return self.derivative(name)

    def state(self, name: str) -> sympy.Symbol:
        """The state that carries a species or the target of a rate rule."""
        source, is_amount = self.source, self.is_carried_as_amount(name)
        state = symbol(source.fresh_name(name, "amount") if is_amount else source.name(name))
        self._states[state] = name
        return state

    def derivative(self, name: str) -> sympy.Expr:
        """That of `state(name)`."""
        return self._once("derivative", name, self._derivative)

    def quantity(self, value: float, unit: str) -> sympy.Expr:
        """A number with a unit becomes a parameter, since only those have units in a spec."""
        digits = repr(value).removesuffix(".0").translate(str.maketrans(".-", "_m", "+"))
        name = self.source.fresh_name("number", digits, unit)
        self.constants[name] = Constant(value, self.source.units.named(unit), "", self.source.model)
        return symbol(name)

    def read(self, element: Any, scope: Mapping[str, Binding] | None = None) -> sympy.Basic:
        try:
            return self.formulas.read(element.getMath(), self, scope or {})
        except UnreadableError as error:
            raise self.source.error(element, str(error)) from None

    def is_carried_as_amount(self, name: str) -> bool:
        """Whether a concentration can jump with its compartment's size, so is no state."""
        source = self.source
        if not source.is_concentration(name) or source.is_ruled(name):
            return False
        compartment = source.species[name].getCompartment()
        return compartment in source.assignments and not self._is_smooth(self.value(compartment))

    def amount(self, name: str) -> sympy.Expr:
        """That of a species whose value is a concentration."""
        return self.value(name) * self.size(name)

    def size(self, name: str) -> sympy.Expr:
        """That of a species' compartment."""
        return self.value(self.source.species[name].getCompartment())

    def coefficient(self, reference: Any) -> sympy.Expr:
        """How far one unit of a reaction moves the state of one of its species."""
        name = reference.getSpecies()
        factor = self.source.species[name].getConversionFactor()
        factor = factor or self.source.model.getConversionFactor()
        amount = self._stoichiometry(reference) * (self.value(factor) if factor else 1)
        if self.source.is_concentration(name) and not self.is_carried_as_amount(name):
            return amount / self.size(name)
        return amount

    def dilution(self, name: str) -> sympy.Expr:
        """How fast a concentration falls because its compartment grows."""
        source = self.source
        if not source.is_concentration(name) or source.is_ruled(name):
            return sympy.S.Zero
        if self.is_carried_as_amount(name):
            return sympy.S.Zero
        growth = self._once("growth", source.species[name].getCompartment(), self._growth)
        return growth if growth == 0 else self.value(name) * growth / self.size(name)

    def _given(self, element: Any) -> float:
        if (value := stated_value(element)) is None:
            raise self.source.error(element, "has no value. Give it one")
        return self._finite(element, value)

    def _finite(self, element: Any, value: float) -> float:
        if not math.isfinite(value):
            raise self.source.error(element, f"is {value}. Give it a finite value")
        return value

    def _once(self, kind: str, name: str, find: Callable[[str], sympy.Expr]) -> sympy.Expr:
        if name not in self.source.symbols and name not in self.source.reactions:
            raise UnreadableError(f"uses {name[:80]!r}, which is not declared. Declare it")
        if (kind, name) not in self._known:
            self._known[kind, name] = None
            self._known[kind, name] = find(name)
        if (known := self._known[kind, name]) is None:
            raise UnreadableError(
                f"makes {name} depend on itself, which is an algebraic rule. Break the loop"
            )
        return known

    def _value(self, name: str) -> sympy.Expr:
        source = self.source
        if name in source.reactions:
            return self._kinetic_law(source.reactions[name])
        if name in source.assignments:
            return as_number(self.read(source.assignments[name]))
        if name in source.species or name in source.rate_rules:
            return self._state(name)
        element = source.symbols[name]
        if name in source.initial_assignments:
            if self is not self.start:
                return self.start.value(name)
            formula = as_number(self.read(source.initial_assignments[name]))
            if formula.free_symbols:
                return formula
            value = self._finite(element, float(formula) if formula.is_extended_real else math.nan)
        else:
            value = self._given(element)
        return self._parameter(source.name(name), value, element)

    def _parameter(self, name: str, value: float, element: Any) -> sympy.Symbol:
        unit = self.source.units.of(element)
        self.constants[name] = Constant(value, unit, description(element), element)
        return symbol(name)

    def _state(self, name: str) -> sympy.Expr:
        return self.state(name) / (self.size(name) if self.is_carried_as_amount(name) else 1)

    def _derivative(self, name: str) -> sympy.Expr:
        source = self.source
        if name in source.rate_rules:
            return as_number(self.read(source.rate_rules[name]))
        terms = [
            sign * self.coefficient(reference) * self.value(reaction.getId())
            for reaction, sign, reference in source.changes.get(name, ())
        ]
        return sympy.Add(*terms) - self.dilution(name)

    def _growth(self, compartment: str) -> sympy.Expr:
        if compartment not in self.source.assignments or self is self.start:
            return self.rate(compartment)
        size = self.value(compartment)
        terms = [
            size.diff(state) * self.derivative(self._states[state])
            for state in size.free_symbols & self._states.keys()
        ]
        return sympy.Add(size.diff(TIME), *terms)

    def _is_smooth(self, formula: sympy.Expr) -> bool:
        if formula.free_symbols.isdisjoint([TIME, *self._states]):
            return True
        is_smooth = isinstance(formula, _SMOOTH) or (formula.is_Pow and formula.exp.is_Integer)
        return is_smooth and all(map(self._is_smooth, formula.args))

    def _kinetic_law(self, reaction: Any) -> sympy.Expr:
        law = reaction.getKineticLaw()
        if law is None or not law.isSetMath():
            raise self.source.error(reaction, "has no kinetic law. Give it one")
        scope = {}
        for local in self.source.by_id(
            map(law.getParameter, range(law.getNumParameters()))
        ).values():
            name = self.source.fresh_name(reaction.getId(), local.getId())
            scope[local.getId()] = Binding(self._parameter(name, self._given(local), local).doit)
        return as_number(self.read(law, scope))

    def _stoichiometry(self, reference: Any) -> sympy.Expr:
        if reference.isSetStoichiometryMath() and reference.getStoichiometryMath().isSetMath():
            return as_number(self.read(reference.getStoichiometryMath()))
        if reference.isSetId() and reference.getLevel() == 3:
            return self.value(reference.getId())
        return number(self._given(reference))


class _InitialValues(Values):
    time = sympy.S.Zero

    def is_carried_as_amount(self, name: str) -> bool:
        return False

    def _state(self, name: str) -> sympy.Expr:
        source, element = self.source, self.source.symbols[name]
        if name in source.initial_assignments:
            return as_number(self.read(source.initial_assignments[name]))
        if name not in source.species:
            return number(self._given(element))
        if element.isSetInitialAmount() == element.isSetInitialConcentration():
            raise source.error(element, "needs one initial amount or concentration. Give one")
        is_amount = element.isSetInitialAmount()
        value = element.getInitialAmount() if is_amount else element.getInitialConcentration()
        stated = number(self._finite(element, value))
        if is_amount != source.is_concentration(name):
            return stated
        size = self.size(name)
        unit = source.units.of(element) if is_amount else source.units.of_concentration(element)
        if unit and value and size.free_symbols:
            # In a formula, a bare number would lose its unit.
            stated = symbol(source.fresh_name(name, "initial"))
            kind = "amount" if is_amount else "concentration"
            self.constants[stated.name] = Constant(
                value, unit, f"initial {kind} of {name}", element
            )
        return stated / size if is_amount else stated * size
