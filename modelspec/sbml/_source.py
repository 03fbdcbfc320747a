"""An SBML model's parts by identifier, with the rules of the standard that decide its meaning."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..language import InputError, Location
from ._document import libsbml, read_document
from ._units import Units

MAX_SYMBOLS = 20_000


class Source:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.document = read_document(path)  # libsbml frees every part along with this.
        self.model = model = self.document.getModel()
        self.units = Units(model)
        self.functions = self.by_id(model.getListOfFunctionDefinitions())
        self.species = self.by_id(model.getListOfSpecies())
        self.compartments = self.by_id(model.getListOfCompartments())
        self.reactions = self.by_id(model.getListOfReactions())
        # Each species' reactions, as (reaction, sign, reference).
        self.changes: dict[str, list[tuple[Any, int, Any]]] = defaultdict(list)
        named_references = []
        for reaction in self.reactions.values():
            for sign, reference in references(reaction):
                self._add_change(reaction, sign, reference)
                if reference.isSetId() and model.getLevel() == 3:
                    named_references.append(reference)
        # Whatever has a value of its own.
        self.symbols = self.by_id(
            [
                *(*self.species.values(), *self.compartments.values()),
                *(*model.getListOfParameters(), *named_references),
            ]
        )
        self._taken = {"t", *self.by_id([*self.symbols.values(), *self.reactions.values()])}
        self._fresh: dict[tuple[str, ...], str] = {}
        self.assignments: dict[str, Any] = {}
        self.rate_rules: dict[str, Any] = {}
        self.initial_assignments: dict[str, Any] = {}
        for rule in model.getListOfRules():
            kind = self.rate_rules if rule.isRate() else self.assignments
            self._add_rule(kind, rule.getVariable(), rule)
        for rule in model.getListOfInitialAssignments():
            self._add_rule(self.initial_assignments, rule.getSymbol(), rule)
        for species in self.species.values():
            if species.getCompartment() not in self.compartments:
                raise self.error(species, "lies in no declared compartment. Declare it")

    def name(self, identifier: str) -> str:
        """An identifier is its own name, except that `t` is time in a spec."""
        return self.fresh_name("t") if identifier == "t" else identifier

    def fresh_name(self, *words: str) -> str:
        """A name that the file does not use, the same each time for the same words."""
        if words not in self._fresh:
            name = "_".join(words)
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self._fresh[words] = name
        return self._fresh[words]

    def is_concentration(self, identifier: str) -> bool:
        species = self.species.get(identifier)
        if species is None or species.getHasOnlySubstanceUnits():
            return False
        return self.has_size(species.getCompartment())

    def has_size(self, identifier: str) -> bool:
        """False for a compartment of no dimensions, unless Level 3 gives it a size anyway."""
        compartment = self.compartments[identifier]
        return bool(
            compartment.getSpatialDimensionsAsDouble() != 0
            or compartment.isSetSize()
            or self.is_ruled(identifier)
            or identifier in self.initial_assignments
        )

    def is_ruled(self, identifier: str) -> bool:
        return identifier in self.assignments or identifier in self.rate_rules

    def trees(self) -> Iterator[Any]:
        """Every formula outside the function definitions."""
        model = self.model
        holders = [*model.getListOfRules(), *model.getListOfInitialAssignments()]
        holders += model.getListOfConstraints()
        for reaction in self.reactions.values():
            holders.append(reaction.getKineticLaw())
            holders += [reference.getStoichiometryMath() for _, reference in references(reaction)]
        return (each.getMath() for each in holders if each is not None and each.isSetMath())

    def location(self, element: Any) -> Location:
        return Location(str(self.path), element.getLine())

    def error(self, element: Any, complaint: str) -> InputError:
        return InputError(f"{_title(element)} {complaint}.", self.location(element))

    def warn(self, element: Any, complaint: str) -> None:
        warnings.warn(str(self.error(element, complaint)), stacklevel=2)

    def by_id(self, elements: Any) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for element in elements:
            identifier = element.getId()
            if not (identifier.isidentifier() and identifier.isascii()):
                raise self.error(element, "has no valid id. Use letters, digits and underscores")
            if identifier in found:
                raise self.error(element, "has an id that is already in use. Rename one")
            if len(found) == MAX_SYMBOLS:
                raise self.error(element, f"is past the limit of {MAX_SYMBOLS:,} identifiers")
            found[identifier] = element
        return found

    def _add_change(self, reaction: Any, sign: int, reference: Any) -> None:
        species = self.species.get(reference.getSpecies())
        if species is None:
            raise self.error(reference, "is not a declared species. Declare it")
        if species.getBoundaryCondition():
            return
        if species.getConstant():
            raise self.error(species, 'is constant but reacts. Set boundaryCondition="true"')
        self.changes[species.getId()].append((reaction, sign, reference))

    def _add_rule(self, kind: dict[str, Any], target: str, rule: Any) -> None:
        if target not in self.symbols:
            raise self.error(rule, "sets nothing that is declared. Correct the identifier")
        if not rule.isSetMath():
            self.warn(rule, "has no formula, so it has no effect")
            return
        is_initial = kind is self.initial_assignments
        if target in kind or target in (self.assignments if is_initial else self.rate_rules):
            raise self.error(rule, "conflicts with another rule. Keep one")
        if not is_initial and (target in self.assignments or target in self.changes):
            raise self.error(rule, "conflicts with another rule or a reaction. Keep one")
        kind[target] = rule


def references(reaction: Any) -> Iterator[tuple[int, Any]]:
    """The reactants with -1, and the products with 1."""
    yield from ((-1, reference) for reference in reaction.getListOfReactants())
    yield from ((1, reference) for reference in reaction.getListOfProducts())


def stated_value(element: Any) -> float | None:
    """The number that a compartment, parameter or species reference gives itself."""
    kind = element.getElementName()
    attribute = {"compartment": "Size", "speciesReference": "Stoichiometry"}.get(kind, "Value")
    value: float = getattr(element, f"get{attribute}")()
    if kind == "speciesReference" and element.getLevel() == 2:
        # libsbml keeps a stoichiometryMath that is one fraction in this form.
        return value / float(element.getDenominator() or "nan")
    return value if getattr(element, f"isSet{attribute}")() else None


def description(element: Any) -> str:
    return "" if element.getName() == element.getId() else " ".join(element.getName().split())


def _title(element: Any) -> str:
    kind = element.getElementName()
    if isinstance(element, libsbml.KineticLaw | libsbml.StoichiometryMath):
        return f"the {kind} of {_title(element.getParentSBMLObject())}"
    if isinstance(element, libsbml.Rule | libsbml.InitialAssignment):
        return f"the {kind} for {element.getId()[:80]!r}"
    if isinstance(element, libsbml.SpeciesReference):
        return f"the {kind} to {element.getSpecies()[:80]!r}"
    return f"{kind} {element.getId()[:80]!r}" if element.isSetId() else f"a {kind}"
