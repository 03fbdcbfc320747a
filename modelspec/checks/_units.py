"""Units as modellers write them. pint gives each word its size; substances are dimensions."""

from __future__ import annotations

import functools
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..language import InputError, closest
from ._unit_words import COUNTED, PHRASES, PURE, SPELLINGS, SUBSTANCES

MAX_UNIT_CHARACTERS = 200
_MAX_EXPONENT = 100
_AMOUNTS = ({"[mass]": 1}, {"[substance]": 1}, {"[substance]": 1, "[length]": -3})
_RAISED = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_DECIMAL = r"[-+]?\d+(?:\.\d+)?"
_EXPONENT = re.compile(
    rf"\s*\^\s*(?:[({{]\s*({_DECIMAL}(?:/[1-9]\d*)?)\s*[)}}]|({_DECIMAL}))|({_DECIMAL})| (-\d+)"
)
_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:[eE][-+]?\d{1,2})?")
_WORD = re.compile(r"[%‰°]|[^\W\d_]+(?:_[^\W\d_]+)*")
_LABEL = re.compile(r"\(([^\W\d_]\w*)\)|[ _-]+(?:of )?([^\W\d_]\w*)")


@dataclass(frozen=True)
class Atom:
    """One word of a unit with its substance, such as `mg C`. `name` is pint's, if it has one."""

    name: str
    substance: str = ""
    spelling: str = field(default="", compare=False)
    dimensions: Mapping[str, Fraction] = field(default_factory=dict, compare=False)
    factor: float = field(default=1.0, compare=False)


class Unit:
    """A product of powers of atoms. It keeps the user's words, so that messages can too."""

    def __init__(self, powers: Mapping[Any, Fraction]) -> None:
        self.powers = {atom: power for atom, power in powers.items() if power}

    def __mul__(self, other: Unit) -> Unit:
        powers = dict(self.powers)
        for atom, power in other.powers.items():
            powers[atom] = powers[atom] + power if atom in powers else power
        return Unit(powers)

    def __truediv__(self, other: Unit) -> Unit:
        return self * other**-1

    def __pow__(self, exponent: Fraction | int) -> Unit:
        return Unit({atom: power * exponent for atom, power in self.powers.items()})

    @property
    def dimensions(self) -> dict[str, Fraction]:
        """Powers of pint's dimensions (`[mass]`), of substances (`C`) and of counts (`{cells}`)."""
        total: dict[str, Fraction] = defaultdict(Fraction)
        for atom, power in self.powers.items():
            for name, exponent in atom.dimensions.items():
                total[name] += power * exponent
        return {name: power for name, power in total.items() if power}

    @property
    def factor(self) -> float:
        """The size in SI units."""
        size = sum(power * math.log(atom.factor) for atom, power in self.powers.items())
        return float(f"{math.exp(max(-700, min(700, size))):.12g}")

    @property
    def is_dimensionless(self) -> bool:
        """An amount with no substance named, as in `mmol/m^3`, fits any one substance."""
        dimensions = self.dimensions
        only_substances = all(name[0] not in "[{" for name in dimensions)
        return only_substances and len({power > 0 for power in dimensions.values()}) < 2

    @property
    def is_pure(self) -> bool:
        """Whether it is the number 1, unlike `mg/g`."""
        return self.is_dimensionless and math.isclose(self.factor, 1, rel_tol=1e-9)

    def __str__(self) -> str:
        above = [_power_text(atom, power) for atom, power in self.powers.items() if power > 0]
        below = [_power_text(atom, -power) for atom, power in self.powers.items() if power < 0]
        top, bottom = " ".join(above) or "1", " ".join(below)
        return top if not below else f"{top}/({bottom})" if " " in bottom else f"{top}/{bottom}"

    def __repr__(self) -> str:
        return f"<Unit {self}>"


ONE = Unit({})


def _power_text(atom: Atom, power: Fraction) -> str:
    if power == 1:
        return atom.spelling
    base = f"({atom.spelling})" if " " in atom.spelling else atom.spelling
    return f"{base}^{power}" if power.denominator == 1 else f"{base}^({power})"


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read a unit such as `g C/m^3`, `mmol N m-3` or `mg P l⁻¹`."""
    if len(text) > MAX_UNIT_CHARACTERS:
        raise InputError(f"a unit is over {MAX_UNIT_CHARACTERS} characters. Shorten it.")
    plain = re.sub("[⁻⁺⁰¹²³⁴-⁹]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    plain = " ".join(plain.split())
    for phrase, meaning in PHRASES:
        plain = re.sub(phrase, meaning, plain)
    return _Reader(plain, text).product(closing="")


class _Reader:
    def __init__(self, text: str, original: str) -> None:
        self.rest = text
        self.original = original

    def product(self, closing: str) -> Unit:
        """Words after a slash stay below it, as in `mg/kg day`, unless their power is negative."""
        unit, below = ONE, False
        while True:
            self.rest = self.rest.lstrip()
            if self.rest[:1] == closing:
                self.rest = self.rest[1:]
                return unit
            operator = self._take(re.compile(r"[/*·⋅×.]\s*"))
            sign = operator[0][0] if operator else ""
            base, exponent = self._base(), self._exponent()
            below = sign == "/" or (below and sign != "*" and exponent > 0)
            unit *= base ** (-exponent if below else exponent)

    def _base(self) -> Unit:
        if bracket := self._take(re.compile(r"[(\[]")):
            return self.product(closing=")" if bracket[0] == "(" else "]")
        if counted := self._take(re.compile(r"\{([^{}]+)\}")):
            return _single(_counted(COUNTED.get(counted[1], counted[1]), counted[0]))
        if (number := self._take(_NUMBER)) and (size := float(number[0])):
            return ONE if size == 1 else _single(Atom(repr(size), "", number[0], {}, size))
        if coded := self._take(re.compile(r"TCID50|OD600")):
            return _single(_counted(COUNTED[coded[0]], coded[0]))
        if word := self._take(_WORD):
            return ONE if word[0].lower() in PURE else _single(self._atom(word[0]))
        raise self._unreadable("Write it like 'mg C/(m^3 day)' or 'mg C m-3 d-1'.")

    def _exponent(self) -> Fraction:
        match = self._take(_EXPONENT)
        exponent = Fraction(next(filter(None, match.groups()))) if match else Fraction(1)
        if abs(exponent) > _MAX_EXPONENT:
            raise self._unreadable(f"Keep its powers under {_MAX_EXPONENT}.")
        return exponent

    def _atom(self, word: str) -> Atom:
        if word in COUNTED or word.lower() in COUNTED:
            return _counted(COUNTED.get(word) or COUNTED[word.lower()], word)
        if joined := self._joined(word):
            return joined
        atom = _physical(word)
        if atom is None:
            match = closest(word, [*SPELLINGS, *COUNTED, "gram", "mol", "mmol", "litre", "metre"])
            guess = f"Did you mean {match!r}? " if match else ""
            raise self._unreadable(
                f"{word!r} is not a known unit. {guess}"
                f"Write a thing that is counted in braces: {{{word}}}."
            )
        label = _LABEL.match(self.rest) if atom.dimensions in _AMOUNTS else None
        if label and _names_substance(substance := label[1] or label[2]):
            self.rest = self.rest[label.end() :]
            return _amount_of(atom, substance)
        return atom

    def _joined(self, word: str) -> Atom | None:
        """An amount and its substance in one word, as in `mgC` or `mmolO2`."""
        digit = self.rest[:1] if word.endswith("O") and self.rest[:1] == "2" else ""
        match = re.fullmatch(r"(.?(?:g|mol|M))_?(.+)", word + digit)
        if match and match[2] in SUBSTANCES:
            amount = _physical(match[1])
            if amount and amount.dimensions in _AMOUNTS:
                self.rest = self.rest[len(digit) :]
                return _amount_of(amount, match[2])
        return None

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.rest):
            self.rest = self.rest[match.end() :]
        return match

    def _unreadable(self, remedy: str) -> InputError:
        return InputError(f"cannot read the unit {self.original!r}. {remedy}")


def _single(atom: Atom) -> Unit:
    return Unit({atom: Fraction(1)})


def _counted(name: str, spelling: str) -> Atom:
    return Atom(f"{{{name}}}", "", spelling, {f"{{{name}}}": Fraction(1)})


def _names_substance(word: str) -> bool:
    if word in SUBSTANCES:
        return True
    stem = word.rstrip("0123456789")
    return stem not in COUNTED and stem not in PURE and _physical(stem) is None


def _amount_of(amount: Atom, word: str) -> Atom:
    substance = SUBSTANCES.get(word, word)
    dimensions = {**amount.dimensions, substance: Fraction(1)}
    return Atom(amount.name, substance, f"{amount.spelling} {word}", dimensions, amount.factor)


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@functools.lru_cache(maxsize=1024)
def _physical(word: str) -> Atom | None:
    import pint

    registry = _registry()
    try:
        name = registry.get_name(SPELLINGS.get(word, word))
        factor, base = registry.get_base_units(name, check_nonmult=False)
    except (pint.PintError, ValueError):
        return None
    dimensions = {key: Fraction(power) for key, power in base.dimensionality.items()}
    return Atom(name, "", word, dimensions, float(factor)) if factor > 0 else None
