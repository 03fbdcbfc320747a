"""The spec language: a `Model` collects declarations and refuses wrong ones at once."""

from __future__ import annotations

import copy
import functools
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy

from . import _validation as valid
from ._declarations import (
    OUTSIDE,
    TIME,
    Budget,
    Constraint,
    Endpoint,
    Equation,
    Flux,
    NamedExpression,
    Origin,
    Parameter,
    Quantity,
    Shares,
    State,
)
from ._errors import InputError, caller_location, closest, suggest
from ._forcing import Interpolation, Table
from ._graph import symbols_in
from ._validation import mistake


class Model:
    """An ODE model, declared as fluxes between pools or as printed equations.

    The dictionaries `states`, `parameters`, `expressions`, `tables`, `fluxes`, `equations` and
    `budgets` hold the declarations by name, in order. Change them only through the methods.
    `model.t` is time, and `model["name"]` is what that name's declaration returned.

    Args:
        name: What results and files call the model.
        time_unit: Such as "day".
        period: The period of the forcing, if there is one.
        description: What it is, in words.
        citation: Where it is published.
    """

    t = TIME

    def __init__(
        self,
        name: str,
        time_unit: str | None = None,
        *,
        period: float | None = None,
        description: str = "",
        citation: str = "",
    ) -> None:
        self.name = valid.label(name, "a model's name")
        self.time_unit = valid.unit(time_unit, "time")
        self.period = None if period is None else valid.positive(period, "the period")
        self.description = valid.text(description, "the description")
        self.citation = valid.text(citation, "the citation")
        self.location = caller_location()
        self.states: dict[str, State] = {}
        self.parameters: dict[str, Parameter] = {}
        self.expressions: dict[str, NamedExpression] = {}
        self.tables: dict[str, Table] = {}
        self.fluxes: dict[str, Flux] = {}
        self.equations: dict[str, Equation] = {}
        self.budgets: dict[str, Budget] = {}
        self.constraints: list[Constraint] = []
        self.origin: Origin | None = None
        self._symbols: dict[sympy.Symbol, Quantity | None] = {TIME: None}

    def pool(
        self, name: str, initial: Any, unit: str | None = None, description: str = ""
    ) -> sympy.Symbol:
        """Declare a state that cannot be negative, and return its symbol.

        Args:
            name: Any Python identifier but `t`.
            initial: A number, or a formula in parameters.
            unit: Such as "mg C/l". None is unknown, and "1" is dimensionless.
            description: What it is, in words.
        """
        return self._state("pool", name, initial, unit, description)

    def variable(
        self, name: str, initial: Any, unit: str | None = None, description: str = ""
    ) -> sympy.Symbol:
        """Declare a state of either sign, and return its symbol.

        Args:
            name: Any Python identifier but `t`.
            initial: A number, or a formula in parameters.
            unit: Such as "mg C/l". None is unknown, and "1" is dimensionless.
            description: What it is, in words.
        """
        return self._state("variable", name, initial, unit, description)

    def parameter(
        self,
        name: str,
        value: float,
        unit: str | None = None,
        description: str = "",
        *,
        range: tuple[float, float] | None = None,
    ) -> sympy.Symbol:
        """Declare a constant, and return its symbol.

        Args:
            name: Any Python identifier but `t`.
            value: Its value, unless an analysis is given another.
            unit: Such as "mg C/l". None is unknown, and "1" is dimensionless.
            description: What it is, in words.
            range: The lowest and highest plausible value. It limits nothing.
        """
        parameter = Parameter(
            **self._naming("parameter", name, unit, description),
            value=valid.number(value, f"the value of {name}"),
            range=None if range is None else valid.interval(range, f"the range of {name}"),
        )
        self.parameters[name] = self._symbols[parameter.symbol] = parameter
        return parameter.symbol

    def expression(
        self, name: str, value: Any, unit: str | None = None, description: str = ""
    ) -> sympy.Expr:
        """Name a formula for results, checks and display, and return the formula.

        Args:
            name: Any Python identifier but `t`.
            value: The formula.
            unit: Such as "mg C/l". None is unknown, and "1" is dimensionless.
            description: What it is, in words.
        """
        naming = self._naming("expression", name, unit, description)
        formula = self._expression(value, f"expression {name}")
        self.expressions[name] = NamedExpression(**naming, value=formula)
        return formula

    def table(
        self,
        name: str,
        data: str | os.PathLike[str] | tuple[Iterable[float], Iterable[float]],
        unit: str | None = None,
        description: str = "",
        *,
        interpolation: Interpolation = "linear",
        period: float | None = None,
        **file_options: Any,
    ) -> sympy.Expr:
        """Declare forcing from data, and return it as a function of `model.t`.

        Args:
            name: Any Python identifier but `t`.
            data: `(times, values)`, or the path of a CSV file from the spec's folder.
            unit: Such as "mg C/l". None is unknown, and "1" is dimensionless.
            description: What it is, in words.
            interpolation: "step", "linear" or "smooth".
            period: The time after which the data repeat.
            **file_options: `column`, `time_column`, `start`, `date_format` and `decimal`.
        """
        from ._table_data import make_table

        naming = self._naming("table", name, unit, description)
        table = make_table(naming, data, interpolation, period, self.time_unit, file_options)
        self.tables[name] = self._symbols[table.symbol] = table
        return table.value

    def flux(
        self,
        name: str,
        source: Endpoint,
        target: Endpoint | Mapping[Endpoint, Any],
        rate: Any,
        description: str = "",
    ) -> sympy.Expr:
        """Declare a transfer, and return its rate.

        Args:
            name: Any line of text.
            source: A state, or `OUTSIDE`.
            target: A state, `OUTSIDE`, or a dict of these to shares that add up to one.
            rate: What the source loses per unit of time.
            description: What it is, in words.
        """
        if isinstance(source, Mapping):
            raise mistake(f"flux {name!r} has several sources. Declare it with model.reaction.")
        return self._flux(name, source, target, rate, description, is_reaction=False)

    def reaction(
        self,
        name: str,
        consumed: Endpoint | Mapping[Endpoint, Any],
        produced: Endpoint | Mapping[Endpoint, Any],
        rate: Any,
        description: str = "",
    ) -> sympy.Expr:
        """Declare a flux with any stoichiometry, and return its rate.

        Args:
            name: Any line of text.
            consumed: A state, `OUTSIDE`, or a dict of these to coefficients.
            produced: The same. Only a declared budget holds the two sides to a balance.
            rate: What each coefficient multiplies.
            description: What it is, in words.
        """
        return self._flux(name, consumed, produced, rate, description, is_reaction=True)

    def equation(self, state: sympy.Symbol, rate: Any) -> None:
        """Give a state's whole derivative.

        Args:
            state: A pool or variable that no flux changes.
            rate: Its time derivative.
        """
        name = self._state_name(state, "the first argument of an equation")
        if name in self.equations:
            raise mistake(f"{name} already has an equation{_at(self.equations[name])}. Keep one.")
        for flux in self.fluxes.values():
            if state in flux.changes:
                raise mistake(_equation_and_flux(name, flux.name))
        formula = self._expression(rate, f"the equation of {name}")
        self.equations[name] = Equation(state=state, rate=formula, location=caller_location())

    def budget(self, name: str, weights: Mapping[sympy.Symbol, Any]) -> None:
        """Declare a currency that the fluxes must balance.

        Args:
            name: Such as "phosphorus".
            weights: The amount of it in one unit of each state.
        """
        if valid.label(name, "a budget's name") in self.budgets:
            raise mistake(f"budget {name!r} is declared twice. Rename one.")
        if not isinstance(weights, Mapping) or not weights:
            raise mistake(f"budget {name!r} needs a dict of weights, such as {{N: 1, P: q}}.")
        for state in weights:
            self._state_name(state, f"a key of budget {name!r}")
        pairs = tuple(
            (state, self._constant(weight, f"the weight of {state.name} in budget {name!r}"))
            for state, weight in weights.items()
        )
        self.budgets[name] = Budget(name=name, weights=pairs, location=caller_location())

    def constraint(self, relation: Any) -> None:
        """Require a relation between parameters.

        Args:
            relation: Such as `alpha + beta <= 1`, or `sympy.Eq(a, b)`.
        """
        if not isinstance(relation, sympy.core.relational.Relational | sympy.And | sympy.Or):
            raise mistake(
                f"a constraint must be a relation such as a + b <= 1, not {relation!r}. "
                "Write an equality as sympy.Eq(a, b)."
            )
        valid.require_declared(relation, "the constraint", self._symbols)
        self._require_constant(relation, "the constraint")
        self.constraints.append(Constraint(relation=relation, location=caller_location()))

    def scaled_from(
        self,
        original: Model | str | os.PathLike[str],
        *,
        scales: Mapping[Any, Any] | None = None,
        definitions: Mapping[Any, Any] | None = None,
        change: Mapping[Any, Any] | None = None,
        given: str | list[str] | tuple[str, ...] = (),
        limit: str | None = None,
    ) -> None:
        """Claim that this model is a scaling of another, for `audit` to test.

        Args:
            original: A model, a catalogue name or a path.
            scales: For this model's states and "t", formulas in the original's names.
            definitions: The same for this model's parameters.
            change: This model's names themselves, in the original's, as in an audit file:
                `{"u": "(x - a)/K", "t": "r*t"}`. The key "dtau/dt" gives the rate of its time.
            given: Relations in the original's names, such as "E + C = E0" or "b > d".
            limit: The limit in which this model holds, such as "eps -> 0".
        """
        relations = given if isinstance(given, list | tuple) else [given]
        if not isinstance(original, Model | str | os.PathLike):
            raise mistake(f"scaled_from needs a model, a name or a path, not {original!r}.")
        self.origin = Origin(
            original=original if isinstance(original, Model) else os.fspath(original),
            scales=valid.named_formulas(scales, "scales"),
            definitions=valid.named_formulas(definitions, "definitions"),
            change=valid.named_formulas(change, "change"),
            given=tuple(valid.text(relation, "what is given") for relation in relations),
            limit=None if limit is None else valid.text(limit, "the limit"),
            location=caller_location(),
        )

    def variant(
        self, name: str, *, description: str | None = None, period: float | None = None
    ) -> Model:
        """Return a copy to add declarations to, or to change with `set_rate`. It claims no origin.

        Args:
            name: The copy's name.
            description: Another description.
            period: Another period of the forcing.
        """
        other = self._copy()
        other.name = valid.label(name, "a model's name")
        other.location = caller_location()
        other.origin = None
        if description is not None:
            other.description = valid.text(description, "the description")
        if period is not None:
            other.period = valid.positive(period, "the period")
        return other

    def set_rate(self, name: str, rate: Any) -> None:
        """Replace the rate of a flux, or the equation of a state.

        Args:
            name: The flux or the state.
            rate: The new formula.
        """
        formula = self._expression(rate, f"the new rate of {name!r}")
        here = caller_location()
        if name in self.fluxes:
            self.fluxes[name] = replace(self.fluxes[name], rate=formula, location=here)
        elif name in self.equations:
            self.equations[name] = replace(self.equations[name], rate=formula, location=here)
        else:
            choices = suggest(str(name), [*self.fluxes, *self.equations])
            raise mistake(f"{self.name} has no flux or equation {name!r}. {choices}")

    def with_values(self, values: Mapping[str, float]) -> Model:
        """Return a copy with other values.

        Args:
            values: Parameter values and initial values, by name.
        """
        other = self._copy()
        for name, given in values.items():
            require_settable(self, name)
            value = valid.number(given, f"the value of {name}", located=False)
            if name in self.parameters:
                other.parameters[name] = replace(self.parameters[name], value=value)
            elif value < 0 and self.states[name].is_pool:
                raise InputError(f"pool {name} cannot start at {value:g}. Give zero or more.")
            else:
                other.states[name] = replace(self.states[name], initial=sympy.Float(value))
        return other

    def derivatives(self) -> dict[sympy.Symbol, sympy.Expr]:
        """Each state's time derivative, unexpanded."""
        terms: dict[sympy.Symbol, list[sympy.Expr]] = {s.symbol: [] for s in self.states.values()}
        for flux in self.fluxes.values():
            for state, term in flux.terms:
                terms[state].append(term)
        for equation in self.equations.values():
            terms[equation.state].append(equation.rate)
        return {state: _sum(*parts) for state, parts in terms.items()}

    def __getitem__(self, name: str) -> sympy.Expr:
        """What the declaration of `name` returned."""
        if name in self.states or name in self.parameters:
            return (self.states.get(name) or self.parameters[name]).symbol
        if name in self.expressions or name in self.tables:
            return (self.expressions.get(name) or self.tables[name]).value
        if name in self.fluxes:
            return self.fluxes[name].rate
        names = [*self.states, *self.parameters, *self.expressions, *self.tables, *self.fluxes]
        raise mistake(f"{self.name} declares no {name!r}. {suggest(str(name), names)}")

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.states)} states, {len(self.parameters)} parameters>"

    def _repr_markdown_(self) -> str:
        from ..display import model_markdown

        return model_markdown(self)

    def _copy(self) -> Model:
        other = copy.copy(self)
        for field, value in vars(self).items():
            if isinstance(value, dict | list):
                setattr(other, field, value.copy())
        return other

    def _naming(self, kind: str, name: str, unit: str | None, description: str) -> dict[str, Any]:
        """The fields that all quantities share, once the name is known to be free."""
        self._require_free(valid.identifier(name, kind), self.parameters)
        if kind != "parameter":
            self._require_free(name, self.fluxes)
        return {
            "name": name,
            "unit": valid.unit(unit, name),
            "description": valid.text(description, f"the description of {name}"),
            "location": caller_location(),
        }

    def _require_free(self, name: str, also: Mapping[str, Quantity | Flux]) -> None:
        # A flux may share a parameter's name, since no result or expression holds both.
        if name == "t":
            raise mistake("the name 't' stands for time (model.t). Choose another name.")
        for taken in (self.states, self.expressions, self.tables, also):
            if name in taken:
                raise mistake(
                    f"duplicate name {name!r}: it is declared{_at(taken[name])}. Rename one."
                )

    def _state(
        self, kind: str, name: str, initial: Any, unit: str | None, description: str
    ) -> sympy.Symbol:
        naming = self._naming(kind, name, unit, description)
        start = self._constant(initial, f"the initial value of {name}")
        if kind == "pool" and start.is_number and start < 0:
            raise mistake(
                f"pool {name} cannot start at {float(start):g}. "
                "Declare a state that may be negative with model.variable."
            )
        state = State(**naming, initial=start, is_pool=kind == "pool")
        self.states[name] = self._symbols[state.symbol] = state
        return state.symbol

    def _flux(
        self, name: str, source: Any, target: Any, rate: Any, description: str, *, is_reaction: bool
    ) -> sympy.Expr:
        self._require_free(valid.label(name, "a flux's name"), self.fluxes)
        flux = Flux(
            name=name,
            sources=self._shares(source, f"the source of flux {name!r}"),
            targets=self._shares(target, f"the target of flux {name!r}"),
            rate=self._expression(rate, f"the rate of flux {name!r}"),
            is_reaction=is_reaction,
            description=valid.text(description, f"the description of flux {name!r}"),
            location=caller_location(),
        )
        if not is_reaction and [end for end, _ in flux.targets] in ([], [source]):
            raise mistake(f"flux {name!r} leads nowhere. Give a target other than its source.")
        for state in flux.changes:
            if state.name in self.equations:
                raise mistake(_equation_and_flux(state.name, name))
        self.fluxes[name] = flux
        return flux.rate

    def _shares(self, side: Any, what: str) -> Shares:
        pairs = list(side.items()) if isinstance(side, Mapping) else [(side, 1)]
        for endpoint, _ in pairs:
            if endpoint is not OUTSIDE:
                self._state_name(endpoint, what, " or OUTSIDE")
        return tuple(
            (endpoint, self._expression(share, f"the share of {endpoint.name} in {what}"))
            for endpoint, share in pairs
        )

    def _state_name(self, value: Any, what: str, alternative: str = "") -> str:
        if isinstance(value, sympy.Symbol) and isinstance(self._symbols.get(value), State):
            return str(value.name)
        raise mistake(
            f"{what} is {value!r}, but must be a symbol that model.pool or model.variable "
            f"returned{alternative}."
        )

    def _expression(self, value: Any, what: str) -> sympy.Expr:
        return valid.expression(value, what, self._symbols)

    def _constant(self, value: Any, what: str) -> sympy.Expr:
        formula = self._expression(value, what)
        self._require_constant(formula, what)
        return formula

    def _require_constant(self, formula: sympy.Basic, what: str) -> None:
        for used in sorted(symbols_in(formula), key=lambda used: used.name):
            if not isinstance(self._symbols[used], Parameter):
                raise mistake(f"{what} uses {used}, but may only use numbers and parameters.")


@functools.lru_cache(maxsize=4096)
def _sum(*terms: sympy.Expr) -> sympy.Expr:
    """Every analysis asks for the derivatives, and sympy is slow to sort many terms."""
    return sympy.Add(*terms)


def formulas_of(model: Model) -> list[sympy.Expr]:
    """The rates, shares, equations and named expressions."""
    return [
        *(flux.rate for flux in model.fluxes.values()),
        *(share for flux in model.fluxes.values() for _, share in (*flux.sources, *flux.targets)),
        *(equation.rate for equation in model.equations.values()),
        *(named.value for named in model.expressions.values()),
    ]


def require_settable(model: Model, name: str) -> None:
    if name in model.parameters or name in model.states:
        return
    settable: dict[str, Quantity] = {**model.parameters, **model.states}
    match = closest(str(name), settable)
    hint = (
        f"Did you mean {match!r}{_at(settable[match])}?" if match else suggest(str(name), settable)
    )
    raise InputError(f"{model.name} has no parameter or state {name!r}. {hint}")


def _at(declaration: Quantity | Flux | Equation) -> str:
    return f" in {declaration.location}" if declaration.location else " already"


def _equation_and_flux(state: str, flux: str) -> str:
    return (
        f"{state} has both an equation and the flux {flux!r}. An equation is the whole "
        "derivative: write all of its terms as fluxes, or none."
    )
