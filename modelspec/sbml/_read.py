"""An SBML file as a `Model`. Each identifier keeps its name and the meaning it has in formulas."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy

from ..checks import Unit
from ..language import OUTSIDE, InputError, Model, stage, symbol
from ._formulas import number
from ._operators import UnreadableError, as_truth
from ._signs import never_negative
from ._source import Source, description, references, stated_value
from ._values import Values


def read_sbml(path: str | os.PathLike[str]) -> Model:
    """Read a core model of Level 2 or 3. What has no effect is left out with a warning."""
    try:
        with stage(f"read {Path(path).name}"):
            return _Reader(Source(Path(path))).read()
    except UnreadableError as error:
        raise InputError(f"{path}: the model {error}.") from None
    except RecursionError:
        raise InputError(f"{path}: formulas are nested too deeply. Simplify them.") from None


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.values = Values(source)
        self.left_out: list[tuple[Any, str]] = []
        title = source.model.getId() or source.path.stem
        self.model = Model(
            title if title.isprintable() and title.strip() else "model",
            _text(source.units.time),
            description=description(source.model),
        )
        # Extensions are looked for beside a model's location, and data must never bring code.
        self.model.location = None

    def read(self) -> Model:
        source, values = self.source, self.values
        states = [
            name
            for name in source.symbols
            if name not in source.assignments
            and (name in source.species or name in source.rate_rules)
        ]
        reactions = [each for each in source.reactions.values() if self._has_effect(each)]
        # Evaluating everything first finds the parameters, which a model must declare first.
        names = source.assignments | source.initial_assignments | source.symbols
        known = {name: values.value(name) for name in names if self._has_value(name)}
        for reaction in reactions:
            values.value(reaction.getId())
        courses = {name: (self._initial(name), values.derivative(name)) for name in states}
        constraints = [(each, self._relation(each)) for each in source.model.getListOfConstraints()]

        self._declare_parameters()
        self._declare_states(courses)
        self._declare_expressions(known)
        for reaction in reactions:
            self._declare_reaction(reaction)
        for name in states:
            self._declare_rule_or_dilution(name)
        for element, relation in constraints:
            self._declare_constraint(element, relation)
        for element, reason in self.left_out:
            source.warn(element, reason)
        return self.model

    def _has_effect(self, reaction: Any) -> bool:
        law = reaction.getKineticLaw()
        if (law is None or not law.isSetMath()) and not self._changed_by(reaction):
            self.left_out.append((reaction, "has no kinetic law and no effect, so it is left out"))
            return False
        return True

    def _has_value(self, name: str) -> bool:
        """What lacks one is an error only where a formula needs it."""
        source, element = self.source, self.source.symbols[name]
        if name in source.compartments and not source.has_size(name):
            return False
        if source.is_ruled(name) or name in source.initial_assignments or name in source.species:
            return True
        if stated_value(element) is None:
            self.left_out.append((element, "has no value, so it is left out"))
            return False
        return True

    def _changed_by(self, reaction: Any) -> list[tuple[int, Any]]:
        return [
            pair for pair in references(reaction) if pair[1].getSpecies() in self.source.changes
        ]

    def _initial(self, name: str) -> sympy.Expr:
        start = self.values.start
        return start.amount(name) if self.values.is_carried_as_amount(name) else start.value(name)

    def _relation(self, constraint: Any) -> sympy.Basic:
        return as_truth(self.values.read(constraint)) if constraint.isSetMath() else sympy.true

    def _declare_parameters(self) -> None:
        constants = self.values.constants
        in_order = {self.source.name(name): None for name in self.source.symbols} | constants
        for name in filter(constants.__contains__, in_order):
            value, unit, meaning, element = constants[name]
            self.model.parameter(name, value, _text(unit), meaning)
            self._locate(self.model.parameters, name, element)

    def _declare_states(self, courses: dict[str, tuple[sympy.Expr, sympy.Expr]]) -> None:
        source, model = self.source, self.model
        pools = never_negative(
            {self.values.state(name): courses[name] for name in courses if name in source.species},
            {parameter.symbol: parameter.value for parameter in model.parameters.values()},
        )
        for name, (initial, _) in courses.items():
            state, element = self.values.state(name), source.symbols[name]
            is_amount = self.values.is_carried_as_amount(name)
            unit = source.units.of(element) if is_amount else self._unit(name)
            declare = model.pool if state in pools else model.variable
            start = self._real(initial, element)
            start = number(float(start)) if start.is_number else start
            declare(state.name, start, _text(unit), description(element))
            self._locate(model.states, state.name, element)
        if not courses:
            clock = model.variable(
                source.fresh_name("clock"), 0, model.time_unit, "time, since nothing else changes"
            )
            model.equation(clock, 1)

    def _declare_expressions(self, known: dict[str, sympy.Expr]) -> None:
        source, model = self.source, self.model
        # In the order of their evaluation, so that each comes after those that it uses.
        for identifier in filter(known.__contains__, self.values.evaluated):
            name, element = source.name(identifier), source.symbols[identifier]
            if name not in model.states and name not in model.parameters:
                rule = source.assignments.get(identifier, element)
                value = self._real(known[identifier], rule)
                model.expression(name, value, _text(self._unit(identifier)), description(element))
                self._locate(model.expressions, name, rule)

    def _declare_reaction(self, reaction: Any) -> None:
        sides: dict[int, dict[Any, sympy.Expr]] = {-1: {}, 1: {}}
        for sign, reference in self._changed_by(reaction):
            state = self.values.state(reference.getSpecies())
            coefficient = self._real(self.values.coefficient(reference), reference)
            sides[sign][state] = sides[sign].get(state, 0) + coefficient
        name = self.source.name(reaction.getId())
        rate = self._real(self.values.value(reaction.getId()), reaction)
        self.model.reaction(
            name, sides[-1] or OUTSIDE, sides[1] or OUTSIDE, rate, description(reaction)
        )
        self._locate(self.model.fluxes, name, reaction)

    def _declare_rule_or_dilution(self, name: str) -> None:
        source, model, state = self.source, self.model, self.values.state(name)
        if (rule := source.rate_rules.get(name)) is not None:
            model.equation(state, self._real(self.values.derivative(name), rule))
            self._locate(model.equations, state.name, rule)
        elif (dilution := self.values.dilution(name)) != 0:
            flux, species = source.fresh_name("dilution", "of", name), source.species[name]
            model.reaction(flux, state, OUTSIDE, self._real(dilution, species))
            self._locate(model.fluxes, flux, species)

    def _declare_constraint(self, element: Any, relation: sympy.Basic) -> None:
        if relation is sympy.true:
            return
        parameters = {symbol(name) for name in self.model.parameters}
        if relation.free_symbols <= parameters and (
            relation.is_Relational or isinstance(relation, sympy.And | sympy.Or)
        ):
            self.model.constraint(relation)
            location = self.source.location(element)
            self.model.constraints[-1] = replace(self.model.constraints[-1], location=location)
        else:
            self.source.warn(element, "is not checked during a run. It does not change the rates")

    def _unit(self, name: str) -> Unit | None:
        units, element = self.source.units, self.source.symbols[name]
        is_concentration = self.source.is_concentration(name)
        return units.of_concentration(element) if is_concentration else units.of(element)

    def _real(self, formula: sympy.Expr, element: Any) -> sympy.Expr:
        if formula.has(sympy.nan, sympy.zoo, sympy.I) or (
            formula.is_number and not formula.is_real
        ):
            raise self.source.error(element, "has no finite real value. Correct its formula")
        return formula

    def _locate(self, declarations: dict[str, Any], name: str, element: Any) -> None:
        declarations[name] = replace(declarations[name], location=self.source.location(element))


def _text(unit: Unit | None) -> str | None:
    return None if unit is None else str(unit)
