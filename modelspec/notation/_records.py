"""What a paper says about a scaling. In each model's formulas, time is `TIME`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy

from ..language import Location, Model


@dataclass(frozen=True)
class Term:
    """A term as it is typed. `side` is 1 on the right of the equals sign, and -1 on the left."""

    text: str
    value: sympy.Expr
    side: int = 1


@dataclass(frozen=True)
class Printed:
    """An equation as it is typed: `lead` times the derivative is the sum of the terms."""

    lead: sympy.Expr
    terms: tuple[Term, ...]
    location: Location | None


@dataclass(frozen=True)
class Side:
    """One of the two models.

    Attributes:
        model: Its equations, all of first order.
        time: What it calls time.
        unvalued: The parameters whose value in `model` only stands in for one.
        velocities: For each state that is the derivative of another, that other.
        printed: The equations that were read from text, by state.
    """

    model: Model
    time: str = "t"
    unvalued: frozenset[str] = frozenset()
    velocities: Mapping[str, str] = field(default_factory=dict)
    printed: Mapping[str, Printed] = field(default_factory=dict)


@dataclass(frozen=True)
class Relation:
    """A formula of the original that is said to be zero."""

    text: str
    zero: sympy.Expr
    location: Location | None = None


@dataclass(frozen=True)
class Limit:
    """The parameter `name` tends to `target`, which is 0 or infinity."""

    name: str
    target: sympy.Expr

    def __str__(self) -> str:
        return f"{self.name} -> {'0' if self.target == 0 else 'infinity'}"


@dataclass(frozen=True)
class Change:
    """Names of the claim, as formulas in the original's names. Any of them may be left out.

    Attributes:
        states: The claim's states.
        time: The claim's time.
        pace: The derivative of the claim's time, where that is given instead.
        definitions: The claim's parameters.
        others: Names that the claim's equations lack, such as those that a limit removes.
        relations: Equalities between states, or between parameters.
        positive: Formulas that are said to be positive.
        limit: The limit in which the claim is said to hold.
    """

    states: Mapping[str, sympy.Expr] = field(default_factory=dict)
    time: sympy.Expr | None = None
    pace: sympy.Expr | None = None
    definitions: Mapping[str, sympy.Expr] = field(default_factory=dict)
    others: Mapping[str, sympy.Expr] = field(default_factory=dict)
    relations: tuple[Relation, ...] = ()
    positive: tuple[sympy.Expr, ...] = ()
    limit: Limit | None = None

    @property
    def has_time(self) -> bool:
        return self.time is not None or self.pace is not None


@dataclass(frozen=True)
class Claim:
    """Two models and the change between them. New constants are parameters of the original.

    Attributes:
        notes: What was read and not used.
        question: What to ask, rather than find fault, if the claim does not hold as it was read.
    """

    original: Side
    claimed: Side
    change: Change = field(default_factory=Change)
    notes: tuple[str, ...] = ()
    question: Exception | None = None
