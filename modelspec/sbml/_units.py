"""SBML's unit definitions as the text that a spec uses, and the other way round."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

from ..checks import ONE, Atom, Unit, parse_unit
from ..language import InputError

AVOGADRO = 6.02214179e23  # as SBML Level 3 defines it
EXPORTED_PREFIX = "unit_"

_SYMBOLS = {"mole": "mol", "litre": "l", "metre": "m", "gram": "g", "second": "s"}
_PREFIXES = {1e3: "k", 1: "", 0.1: "d", 0.01: "c", 1e-3: "m", 1e-6: "µ", 1e-9: "n", 1e-12: "p"}
_WORDS = {
    **{(kind, size): p + word for kind, word in _SYMBOLS.items() for size, p in _PREFIXES.items()},
    ("second", 60): "min",
    ("second", 3600): "h",
    ("second", 86400): "day",
}
_KINDS = {
    "[mass]": "gram",
    "[length]": "metre",
    "[time]": "second",
    "[substance]": "mole",
    "[temperature]": "kelvin",
    "[current]": "ampere",
    "[luminosity]": "candela",
}
_SIZES = {1: "length", 2: "area", 3: "volume"}


class Factor(NamedTuple):
    """One <unit>: (multiplier * kind) ** exponent."""

    kind: str
    exponent: float = 1
    multiplier: float = 1


_LEVEL_2_DEFAULTS = {
    "substance": Factor("mole"),
    "volume": Factor("litre"),
    "area": Factor("metre", 2),
    "length": Factor("metre"),
    "time": Factor("second"),
}


def factors_of(text: str) -> list[Factor]:
    """A spec's unit in SBML's terms, which have no substances and call anything counted items."""
    factors = []
    for atom, power in parse_unit(text).powers.items():
        size = atom.factor
        physical = {name: n for name, n in atom.dimensions.items() if name[0] in "[{"}
        for name, exponent in (physical or {"": Fraction(1)}).items():
            kind = _KINDS.get(name, "item" if name.startswith("{") else "dimensionless")
            multiplier = size ** (1 / exponent) * (1000 if kind == "gram" else 1)
            factors.append(Factor(kind, float(exponent * power), float(f"{multiplier:.15g}")))
            size = 1
    return factors or [Factor("dimensionless")]


class Units:
    """The units of a libsbml model's parts. None is unknown."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.definitions = {each.getId(): each for each in model.getListOfUnitDefinitions()}
        self.time = self._default("time")

    def named(self, identifier: str) -> Unit | None:
        if identifier in self.definitions:
            return _defined(self.definitions[identifier])
        if identifier in _LEVEL_2_DEFAULTS:
            is_default = self.model.getLevel() == 2
            return _unit(_LEVEL_2_DEFAULTS[identifier]) if is_default else None
        return _unit(Factor(identifier)) if identifier else None

    def of(self, element: Any) -> Unit | None:
        """That of a parameter, a compartment's size, a species' amount or a stoichiometry."""
        kind = element.getElementName()
        if kind == "speciesReference":
            return ONE
        if element.isSetUnits():
            return self.named(element.getUnits())
        if kind == "compartment" and element.getSpatialDimensionsAsDouble() in _SIZES:
            return self._default(_SIZES[element.getSpatialDimensionsAsDouble()])
        return self._default("substance") if kind == "species" else None

    def of_concentration(self, species: Any) -> Unit | None:
        amount, compartment = self.of(species), self.model.getCompartment(species.getCompartment())
        size = self.named(species.getSpatialSizeUnits()) or self.of(compartment)
        return amount / size if amount and size else None

    def _default(self, quantity: str) -> Unit | None:
        if self.model.getLevel() == 2:
            return self.named(quantity)
        return self.named(getattr(self.model, f"get{quantity.title()}Units")())


def _defined(definition: Any) -> Unit | None:
    from ._document import libsbml

    factors = [
        Factor(
            libsbml.UnitKind_toString(part.getKind()),
            part.getExponentAsDouble(),
            float(f"{part.getMultiplier() * 10.0 ** min(part.getScale(), 300):.15g}"),
        )
        for part in definition.getListOfUnits()
    ]
    if definition.getId().startswith(EXPORTED_PREFIX) and _spells(definition.getName(), factors):
        return parse_unit(definition.getName())  # The name keeps the substance, as in `g C`.
    product = ONE
    for factor in factors:
        if (unit := _unit(factor)) is None:
            return None
        product *= unit
    return product if factors else None


def _spells(name: str, factors: list[Factor]) -> bool:
    try:
        return bool(name) and factors_of(name) == factors
    except InputError:
        return False


def _unit(factor: Factor) -> Unit | None:
    kind, exponent, size = factor
    if not (math.isfinite(exponent) and 0 < size < math.inf):
        return None
    if kind == "avogadro":
        kind, size = "dimensionless", size * AVOGADRO
    if kind == "kilogram":
        kind, size = "gram", size * 1000
    word = "" if kind == "dimensionless" else _SYMBOLS.get(kind, kind)
    word = _WORDS.get((kind, size), word if size == 1 else f"{size:.15g} {word}".strip())
    power = Fraction(exponent).limit_denominator(1000)
    return Unit({Atom(word, spelling=word): power}) if word else ONE
