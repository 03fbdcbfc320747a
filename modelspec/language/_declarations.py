"""What a spec declares, as immutable records."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import sympy

from ._errors import Location

if TYPE_CHECKING:
    from ._model import Model


class Outside(enum.Enum):
    """Everything that the model does not track."""

    OUTSIDE = "OUTSIDE"

    def __repr__(self) -> str:
        return "OUTSIDE"

    __str__ = __repr__


OUTSIDE = Outside.OUTSIDE

Endpoint: TypeAlias = "sympy.Symbol | Outside"
Shares: TypeAlias = "tuple[tuple[Endpoint, sympy.Expr], ...]"


def symbol(name: str) -> sympy.Symbol:
    """The symbol for a declared name. It has no sign, since any value may be set later."""
    return sympy.Symbol(name, real=True)


TIME = symbol("t")


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """Something with a name. A unit of None is unknown."""

    name: str
    unit: str | None
    description: str
    location: Location | None

    @property
    def symbol(self) -> sympy.Symbol:
        return symbol(self.name)


@dataclass(frozen=True, kw_only=True)
class State(Quantity):
    """A pool, which cannot be negative, or a variable. `initial` may use parameters."""

    initial: sympy.Expr
    is_pool: bool


@dataclass(frozen=True, kw_only=True)
class Parameter(Quantity):
    value: float
    range: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class NamedExpression(Quantity):
    """A label for results, checks and display. Rates hold the value itself, not the name."""

    value: sympy.Expr


@dataclass(frozen=True, kw_only=True)
class Flux:
    """Each source loses its coefficient times `rate`, and each target gains likewise.

    A reaction's coefficients are stoichiometry, so they need not add up as shares must.
    """

    name: str
    sources: Shares
    targets: Shares
    rate: sympy.Expr
    is_reaction: bool
    description: str
    location: Location | None

    @property
    def changes(self) -> dict[sympy.Symbol, sympy.Expr]:
        """Net coefficient of the rate in each state's derivative."""
        return dict(self._changes)

    @cached_property
    def terms(self) -> tuple[tuple[sympy.Symbol, sympy.Expr], ...]:
        """Each state that it changes, with the term of that state's derivative."""
        return tuple((state, share * self.rate) for state, share in self._changes.items())

    @cached_property
    def _changes(self) -> dict[sympy.Symbol, sympy.Expr]:
        net: dict[sympy.Symbol, sympy.Expr] = {}
        for sign, side in ((-1, self.sources), (1, self.targets)):
            for endpoint, coefficient in side:
                if endpoint is not OUTSIDE:
                    net[endpoint] = net.get(endpoint, 0) + sign * coefficient
        return net


@dataclass(frozen=True, kw_only=True)
class Equation:
    """A state's whole derivative, as printed in a paper."""

    state: sympy.Symbol
    rate: sympy.Expr
    location: Location | None


@dataclass(frozen=True, kw_only=True)
class Budget:
    """A currency, with the amount of it in one unit of each state that holds it."""

    name: str
    weights: tuple[tuple[sympy.Symbol, sympy.Expr], ...]
    location: Location | None


@dataclass(frozen=True, kw_only=True)
class Constraint:
    relation: sympy.Basic
    location: Location | None


@dataclass(frozen=True, kw_only=True)
class Origin:
    """The model that this one claims to be a scaling of.

    `original` is a model, a catalogue name or a path from the claimed spec's folder. Keys are
    this model's names; values are text or expressions in the original's names.
    """

    original: Model | str
    scales: tuple[tuple[str, str | sympy.Expr], ...]
    definitions: tuple[tuple[str, str | sympy.Expr], ...]
    location: Location | None
    change: tuple[tuple[str, str | sympy.Expr], ...] = ()
    given: tuple[str, ...] = ()
    limit: str | None = None
