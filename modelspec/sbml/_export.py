"""A `Model` as SBML Level 3 Version 2: species in one compartment of size 1, a reaction per flux.

libsbml would round numbers to 15 digits, so the XML is written directly.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import sympy

from ..language import (
    OUTSIDE,
    TIME,
    Flux,
    Folding,
    Identifiers,
    InputError,
    Location,
    Model,
    Quantity,
    Shares,
    Table,
    TableValue,
    exact,
    require_support,
    table_pieces,
)
from ._mathml import NoMathMLError, mathml
from ._units import EXPORTED_PREFIX, factors_of

_NAMESPACE = "http://www.sbml.org/sbml/level3/version2/core"
_LISTS = (
    *("UnitDefinitions", "Compartments", "Species", "Parameters"),
    *("InitialAssignments", "Rules", "Constraints", "Reactions"),
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def export_sbml(model: Model) -> tuple[str, list[str]]:
    """The document's text, and a sentence for each thing that SBML cannot hold as it is."""
    require_support(model, "SBML export")
    exporter = _Exporter(model)
    return exporter.text(), [*exporter.notes, *_losses(model)]


class _Exporter:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.notes: list[str] = []
        self.folding = Folding(model)
        self.lists = {name: Element(f"listOf{name}") for name in _LISTS}
        self.units: dict[str, str | None] = {}
        quantities = (model.states, model.parameters, model.tables, model.expressions)
        self.fresh = Identifiers(name for names in quantities for name in names)
        self.ids: dict[sympy.Basic, str] = {}
        for quantity in (each for declared in quantities for each in declared.values()):
            self.ids[quantity.symbol] = self.fresh.of(quantity.name)
            if self.ids[quantity.symbol] != quantity.name:
                self.notes.append(f"{quantity.name} is called {self.ids[quantity.symbol]} in SBML.")

    def text(self) -> str:
        model = self.model
        self._declare_quantities()
        for table in model.tables.values():
            self._declare_table(table)
        for name, named in model.expressions.items():
            self._quantity("Parameters", "parameter", named, constant="false")
            formula = self._mathml(self.folding.definitions[name], named.location)
            self._rule("assignmentRule", self.ids[named.symbol], formula)
        for equation in model.equations.values():
            rate = self._math(equation.rate, equation.location)
            self._rule("rateRule", self.ids[equation.state], rate)
        for flux in model.fluxes.values():
            self._declare_reaction(flux)
        for constraint in model.constraints:
            relation = self._math(constraint.relation, constraint.location)
            _add(self.lists["Constraints"], "constraint").append(relation)

        root = Element("sbml", xmlns=_NAMESPACE, level="3", version="2")
        self._heading(root).extend(part for part in self.lists.values() if len(part))
        ElementTree.indent(root)
        body = _NOT_XML.sub(" ", ElementTree.tostring(root, encoding="unicode"))
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'

    def _heading(self, root: Element) -> Element:
        model = self.model
        units = {state.unit for state in model.states.values()}
        element = _add(
            root,
            "model",
            id=self.fresh.new(model.name),
            name=model.description or model.name,
            timeUnits=self._unit(model.time_unit),
            extentUnits=self._unit(units.pop()) if len(units) == 1 else None,
        )
        if model.citation:
            notes = _add(element, "notes")
            _add(notes, "p", xmlns="http://www.w3.org/1999/xhtml").text = model.citation
        return element

    def _declare_quantities(self) -> None:
        place = self.fresh.new("system")
        fixed = {"size": "1", "units": "dimensionless", "constant": "true"}
        _add(self.lists["Compartments"], "compartment", id=place, spatialDimensions="3", **fixed)
        for state in self.model.states.values():
            self._quantity(
                "Species",
                "species",
                state,
                compartment=place,
                initialAmount=repr(float(state.initial)) if state.initial.is_number else None,
                hasOnlySubstanceUnits="true",
                boundaryCondition="false",
                constant="false",
            )
            if not state.initial.is_number:
                assignments, target = self.lists["InitialAssignments"], self.ids[state.symbol]
                start = self._mathml(state.initial, state.location)
                _add(assignments, "initialAssignment", symbol=target).append(start)
        for each in self.model.parameters.values():
            self._quantity("Parameters", "parameter", each, value=repr(each.value), constant="true")

    def _declare_table(self, table: Table) -> None:
        """Its value and the derivatives in use become piecewise rules in time."""
        self._quantity("Parameters", "parameter", table, constant="false")
        self.ids[table.value] = self.ids[table.symbol]
        time = TIME
        if table.period is not None:
            time = sympy.Dummy(real=True)
            first, period = exact(sympy.Tuple(table.times[0], table.period))
            self._assign(time, f"{table.name}_time", first + sympy.Mod(TIME - first, period))
        else:
            self.notes.append(f"table {table.name} keeps its end values outside its times.")
        self._rule("assignmentRule", self.ids[table.symbol], self._mathml(_pieces(table, 0, time)))
        for order in sorted(_orders(self.model, table) - {0}):
            derivative = TableValue(table.symbol, order, TIME)
            self._assign(derivative, f"{table.name}_d{order}", _pieces(table, order, time))

    def _assign(self, part: sympy.Basic, name: str, formula: sympy.Expr) -> None:
        self.ids[part] = self.fresh.new(name)
        _add(self.lists["Parameters"], "parameter", id=self.ids[part], constant="false")
        self._rule("assignmentRule", self.ids[part], self._mathml(formula))

    def _declare_reaction(self, flux: Flux) -> None:
        name = self.fresh.new(flux.name)
        title = flux.description or flux.name
        reaction = _add(self.lists["Reactions"], "reaction", id=name, name=title, reversible="true")
        for tag, side in zip(("listOfReactants", "listOfProducts"), _sides(flux), strict=True):
            if references := list(self._references(name, side, flux.location)):
                _add(reaction, tag).extend(references)
        rate = self.folding.fold(flux.rate)
        others = (flux.rate.free_symbols | rate.free_symbols) - flux.changes.keys()
        if modifiers := [s.symbol for s in self.model.states.values() if s.symbol in others]:
            listed = _add(reaction, "listOfModifiers")
            for state in modifiers:
                _add(listed, "modifierSpeciesReference", species=self.ids[state])
        _add(reaction, "kineticLaw").append(self._mathml(rate, flux.location))

    def _references(self, name: str, side: Shares, location: Location | None) -> Iterator[Element]:
        for state, share in side:
            if state is OUTSIDE:
                continue
            reference = Element("speciesReference", species=self.ids[state])
            if share.is_number:
                reference.attrib |= {"stoichiometry": repr(float(share)), "constant": "true"}
            else:
                # A rule, unlike an initial assignment, follows a parameter that is changed later.
                target = self.fresh.new(f"{name}_{self.ids[state]}")
                reference.attrib |= {"id": target, "constant": "false"}
                self._rule("assignmentRule", target, self._math(share, location))
            yield reference

    def _quantity(self, place: str, tag: str, quantity: Quantity, **others: str | None) -> None:
        identifier = self.ids[quantity.symbol]
        name = quantity.description or (quantity.name if quantity.name != identifier else None)
        unit = {"substanceUnits" if tag == "species" else "units": self._unit(quantity.unit)}
        _add(self.lists[place], tag, id=identifier, name=name, **others, **unit)

    def _rule(self, tag: str, target: str, math: Element) -> None:
        _add(self.lists["Rules"], tag, variable=target).append(math)

    def _unit(self, text: str | None) -> str | None:
        if text is not None and text not in self.units:
            self.units[text] = self._define_unit(text)
        return None if text is None else self.units[text]

    def _define_unit(self, text: str) -> str | None:
        try:
            factors = factors_of(text)
        except InputError:
            self.notes.append(f"the unit {text!r} cannot be read, so it is left out.")
            return None
        definitions = self.lists["UnitDefinitions"]
        identifier = f"{EXPORTED_PREFIX}{len(definitions) + 1}"
        units = _add(_add(definitions, "unitDefinition", id=identifier, name=text), "listOfUnits")
        for kind, exponent, multiplier in factors:
            sizes = {"exponent": repr(exponent), "scale": "0", "multiplier": repr(multiplier)}
            _add(units, "unit", kind=kind, **sizes)
        return identifier

    def _math(self, formula: sympy.Basic, location: Location | None) -> Element:
        return self._mathml(self.folding.fold(formula), location)

    def _mathml(self, formula: sympy.Basic, location: Location | None = None) -> Element:
        try:
            return mathml(formula, self.ids)
        except NoMathMLError as error:
            raise InputError(
                f"SBML has no function {error}. Rewrite it with arithmetic, exp, log, "
                "trigonometric functions or Piecewise.",
                location,
            ) from None


def _add(parent: Element, tag: str, **attributes: str | None) -> Element:
    given = {name: value for name, value in attributes.items() if value is not None}
    return SubElement(parent, tag, given)


def _sides(flux: Flux) -> tuple[Shares, Shares]:
    """libroadrunner gives NaN where a rule sets a share of a state that is on both sides."""
    sources, targets = dict(flux.sources), dict(flux.targets)
    for end in sources.keys() & targets.keys():
        if not (sources[end].is_number and targets[end].is_number):
            sources[end] -= targets.pop(end)
    return tuple(sources.items()), tuple(targets.items())


def _pieces(table: Table, order: int, time: sympy.Expr) -> sympy.Expr:
    knots, coefficients, period = table_pieces(table)
    since = sympy.Dummy()
    pieces = []
    for start, end, row in zip(knots, knots[1:], coefficients, strict=False):
        cubic = sympy.Add(*(term * since**degree for degree, term in enumerate(row.tolist())))
        value = cubic.diff(since, order).xreplace({since: sympy.UnevaluatedExpr(time - start)})
        pieces.append((value, sympy.Lt(time, end)))
    if period:
        pieces[-1] = (pieces[-1][0], sympy.true)
    else:
        first, last = (0, 0) if order else (table.values[0], table.values[-1])
        pieces = [(first, sympy.Lt(time, knots[0])), *pieces, (last, sympy.true)]
    return sympy.Piecewise(*pieces, evaluate=False)


def _orders(model: Model, table: Table) -> set[int]:
    formulas = [
        *model.derivatives().values(),
        *(flux.rate for flux in model.fluxes.values()),
        *(named.value for named in model.expressions.values()),
    ]
    uses = sympy.Tuple(*formulas).atoms(TableValue)
    return {int(use.args[1]) for use in uses if use.args[0] == table.symbol}


def _losses(model: Model) -> Iterator[str]:
    lost = {
        "the period of the forcing": model.period,
        "the ranges of parameters": any(each.range for each in model.parameters.values()),
        "budgets": model.budgets,
        "the claim to be a scaling": model.origin,
    }
    if present := [what for what, value in lost.items() if value]:
        yield f"SBML has no place for {', '.join(present)}. The equations are unchanged."
