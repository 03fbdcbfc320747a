"""A currency's budget over a run, from the integrals of its inputs, losses and leaks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy

from modelspec import InputError, Model
from modelspec.display import Columns, aligned, by_columns

from ..core import Array, CompiledModel
from ..results import Plotted, bar_chart, with_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from modelspec.checks import Balance, Entry


@dataclass(frozen=True)
class Budget(Plotted):
    """Amounts of one currency over a part of a run. A flux that reverses is listed once, net.

    Attributes:
        name: The currency.
        unit: That of all amounts, if known.
        start: The time at which the budget opens.
        end: The time at which it closes.
        initial: The stock at `start`.
        final: The stock at `end`.
        inputs: What came in, by flux.
        losses: What went out, by flux.
        leaks: What each flux lost without sending it anywhere.
    """

    name: str
    unit: str | None
    start: float
    end: float
    initial: float
    final: float
    inputs: dict[str, float]
    losses: dict[str, float]
    leaks: dict[str, float]

    @property
    def closure_error(self) -> float:
        """The change in stock that the listed amounts do not account for."""
        net = sum(self.inputs.values()) - sum(self.losses.values()) - sum(self.leaks.values())
        return self.final - self.initial - net

    def table(self) -> Columns:
        """A row for the initial stock, each input, loss and leak, and the final stock."""
        sides = {"input": self.inputs, "loss": self.losses, "leak": self.leaks}
        rows = [{"term": s, "flux": f, "amount": x} for s in sides for f, x in sides[s].items()]
        first, last = ({"term": end, "amount": getattr(self, end)} for end in ("initial", "final"))
        return by_columns([first, *rows, last], "term", "flux")

    def plot(self) -> Figure:
        """Draw the stocks and what each flux added or took, as bars."""
        labels, signs, amounts = zip(*self._lines(), strict=True)
        changes = [sign * amount for sign, amount in zip(signs, amounts, strict=True)]
        return bar_chart(self._title(), with_unit("amount", self.unit), labels, changes)

    def __str__(self) -> str:
        rows = [(label, f"{amount:14.8g}") for label, _, amount in self._lines()]
        rows.append(("closure error", f"{self.closure_error:14.2g}"))
        unit = f", in {self.unit}" if self.unit not in (None, "1") else ""
        return f"{self._title()}{unit}\n{aligned(rows, '  ')}"

    def _title(self) -> str:
        return f"{self.name} from t = {self.start:g} to {self.end:g}"

    def _lines(self) -> list[tuple[str, int, float]]:
        return [
            ("initial stock", 1, self.initial),
            *((f"+ {name}", 1, amount) for name, amount in self.inputs.items()),
            *((f"- {name}", -1, amount) for name, amount in self.losses.items()),
            *((f"- {name} (leak)", -1, amount) for name, amount in self.leaks.items()),
            ("final stock", 1, self.final),
        ]

    def _document(self) -> dict[str, Any]:
        return vars(self) | {"closure_error": self.closure_error}


class Ledger:
    """What a run must integrate for its flux totals and budgets.

    That is every flux, and each budget term that is no constant multiple of one. Such terms
    become named expressions of `system`, which is then a variant of the system given.
    """

    def __init__(self, compiled: CompiledModel) -> None:
        self.model = model = compiled.model
        self._constants = {parameter.symbol for parameter in model.parameters.values()}
        self._rows: dict[str | sympy.Expr, int] = {name: i for i, name in enumerate(model.fluxes)}
        self.compiled, self.outputs = compiled, list(self._rows.values())
        shares = (share for flux in model.fluxes.values() for share in flux.changes.values())
        if model.equations or not all(map(self._is_constant, shares)):
            self._add_terms()

    @cached_property
    def balances(self) -> dict[str, Balance]:
        from modelspec.checks import budgets

        found = budgets(self.model) or budgets(_with_plain_sum(self.model))
        return {balance.name: balance for balance in found}

    def draw_up(
        self,
        name: str,
        parameters: Mapping[str, float],
        times: Array,
        states: Mapping[str, Array],
        integrals: Array,
    ) -> Budget:
        """`times` and each state hold two values; `integrals` covers the time between them."""
        balance = self.balances[name]
        values = {self.model.parameters[key].symbol: value for key, value in parameters.items()}

        def value(constant: sympy.Expr) -> float:
            return float(sympy.sympify(constant).xreplace(values))

        def amounts(entries: tuple[Entry, ...]) -> dict[str, float]:
            found: dict[str, float] = defaultdict(float)
            for entry in entries:
                factor, integrand = self._split(entry)
                label = entry.flux or str(entry.amount)
                found[label] += value(factor) * float(integrals[self._rows[integrand]])
            return dict(found)

        initial, final = (
            sum(value(weight) * float(states[str(s)][end]) for s, weight in balance.weights.items())
            for end in (0, 1)
        )
        units = (self.model.states[str(s)].unit for s, w in balance.weights.items() if w == 1)
        sides = map(amounts, (balance.inputs, balance.losses, balance.leaks))
        start, end = times.tolist()
        return Budget(name, next(units, None), start, end, initial, final, *sides)

    def _is_constant(self, formula: sympy.Expr) -> bool:
        return bool(formula.free_symbols <= self._constants)

    def _split(self, entry: Entry) -> tuple[sympy.Expr, str | sympy.Expr]:
        """A constant factor, and the flux name or formula that it multiplies."""
        if self._is_constant(entry.share):
            return entry.share, entry.flux or entry.rate
        return sympy.S.One, entry.amount

    def _add_terms(self) -> None:
        variant = self.model.variant(self.model.name)
        taken = [*variant.states, *variant.parameters, *variant.expressions, *variant.fluxes]
        prefix = "_" * max(map(len, [*taken, *variant.tables]))  # So no declared name is as long.
        for balance in self.balances.values():
            for entry in (*balance.inputs, *balance.losses, *balance.leaks):
                if (integrand := self._split(entry)[1]) not in self._rows:
                    self._rows[integrand] = len(self.outputs)
                    self.outputs.append(len(variant.fluxes) + len(variant.expressions))
                    variant.expression(f"{prefix}{len(self.outputs)}", integrand)
        if len(self.outputs) > len(variant.fluxes):
            self.compiled = CompiledModel(variant, self.compiled.backend)


def _with_plain_sum(model: Model) -> Model:
    variant = model.variant(model.name)
    if pools := {state.symbol: 1 for state in model.states.values() if state.is_pool}:
        variant.budget("total", pools)
    return variant


def only_budget(ledger: Ledger) -> str:
    names = list(ledger.balances)
    if not names:
        raise InputError(
            f"{ledger.model.name} has no pools. Declare what to sum with model.budget."
        )
    if len(names) > 1:
        raise InputError(f"there are several budgets. Name one of: {', '.join(names)}.")
    return names[0]
