"""Forcing from data: a table's record, and the sympy function that stands for it in rates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import sympy

from ._declarations import TIME, Quantity

Interpolation = Literal["step", "linear", "smooth"]


class TableValue(sympy.Function):  # type: ignore[misc]
    """`TableValue(symbol, order, t)` is a table's `order`-th time derivative."""

    nargs = 3
    is_real = True

    def fdiff(self, argindex: int = 3) -> sympy.Expr:
        name, order, time = self.args
        return TableValue(name, order + 1, time) if argindex == 3 else sympy.S.Zero

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        name, order, time = self.args
        value = f"{printer._print(name)}({printer._print(time)})"
        return value if order == 0 else f"diff({value}{', t' * int(order)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name, order, time = self.args
        primes = "'" * int(order)
        value = rf"{{{printer._print(name)}}}{primes}\left({printer._print(time)}\right)"
        return value if exp is None else f"{value}^{{{exp}}}"


@dataclass(frozen=True, kw_only=True)
class Table(Quantity):
    """Values at increasing times. With a period, the times span less than one period."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    interpolation: Interpolation
    period: float | None

    @property
    def value(self) -> sympy.Expr:
        return TableValue(self.symbol, 0, TIME)
