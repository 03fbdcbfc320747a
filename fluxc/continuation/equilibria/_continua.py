"""Telling a line or surface of equilibria from a single degenerate one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core import Array, least_step
from ..engine import Family
from ..records import Values

_SINGULAR = 1e-7  # a singular value this small, of rows of size 1, may be a direction along it
_STEP = 1e-2  # of each state's size; Newton's method comes back from there to a multiple root
_MOST_TRIED = 4  # directions
_AT_REST = 1e-13  # a rate, beside its terms; a triple root has 1e-6 one step away


@dataclass(frozen=True)
class Continuum:
    dimension: int
    varying: list[str]

    def __str__(self) -> str:
        shape = {1: "a line", 2: "a surface"}.get(self.dimension, "a region")
        verb = "varies" if len(self.varying) == 1 else "vary"
        names = ", ".join(self.varying[:8]) + ", ..." * (len(self.varying) > 8)
        return f"{shape} of equilibria, along which {names} {verb}"


def continuum_through(family: Family, parameters: Values, state: Array) -> Continuum | None:
    """None if no other equilibrium without a negative pool lies in any neutral direction."""
    field, n = family.field, family.n
    u = family.unknowns(dict(zip(family.names, state.tolist(), strict=True)), parameters)
    units = np.maximum(np.abs(u[:n]), np.where(family.is_pool[family.kept] & (u[:n] > 0), 0, 1))

    def linearised(at: Array) -> tuple[Array, Array]:
        slopes = np.nan_to_num(field.jacobian_at(at)[:, :n] * units, posinf=0, neginf=0)
        sizes = np.abs(slopes).max(axis=1, initial=0) + 1e-300
        return slopes / sizes[:, None], np.nan_to_num(field.rates_at(at), nan=1) / sizes

    def reached(direction: Array) -> Array | None:
        at = u.copy()
        at[:n] += _STEP * direction * units
        for _ in range(20):
            slopes, rates = linearised(at)
            if not np.abs(rates).max() < 1e3:
                return None
            if np.abs(rates).max() < _AT_REST:
                there = field.state_at(at)
                is_allowed = (there[family.is_pool] > -1e-12 * family.sizes[family.is_pool]).all()
                is_away = direction @ ((at - u)[:n] / units) > 0.5 * _STEP
                return there if is_allowed and is_away else None
            at[:n] += least_step(slopes, rates, _SINGULAR) * units
        return None

    if not n:
        return None
    with np.errstate(all="ignore"):
        _, singular, right = np.linalg.svd(linearised(u)[0])
        others = []
        for direction in right[singular < _SINGULAR][::-1][:_MOST_TRIED]:
            ends = (reached(sign * direction) for sign in (1, -1))
            if (there := next((end for end in ends if end is not None), None)) is not None:
                others.append(there - state)
    if not others:
        return None
    moves = np.abs(others).max(axis=0) > 1e-8 * np.maximum(np.abs(state), family.sizes)
    return Continuum(len(others), np.array(family.names)[moves].tolist())
