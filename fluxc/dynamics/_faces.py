"""The sets of pools that stay at zero once they are there, read from the spec's rates."""

from __future__ import annotations

import numpy as np
import sympy

from modelspec import InputError, Model

from ..core import Array

Absent = frozenset[int]
MOST_FACES = 255
_SHORT = 60  # operations in a rate that is cheap to multiply out


class Faces:
    """At given parameter values, so an inflow that is set to zero opens a face."""

    def __init__(self, model: Model, parameters: Array) -> None:
        states = list(model.states.values())
        self._pools = {i: sympy.Dummy(positive=True) for i, s in enumerate(states) if s.is_pool}
        known = {states[i].symbol: pool for i, pool in self._pools.items()}
        for parameter, value in zip(model.parameters.values(), parameters.tolist(), strict=True):
            known[parameter.symbol] = sympy.Float(value) if value else sympy.S.Zero
        self._rates = [sympy.sympify(r.xreplace(known)) for r in model.derivatives().values()]
        self._reads = [
            frozenset(i for i, pool in self._pools.items() if pool in used)
            for used in (rate.free_symbols for rate in self._rates)
        ]
        self._known: dict[tuple[int, Absent], bool] = {}

    def all(self) -> list[Absent]:
        """Those with most pools absent first."""
        found: set[Absent] = set()
        pending = [frozenset(self._pools)]
        while pending:
            absent = self.largest_within(pending.pop())
            if absent and absent not in found:
                found.add(absent)
                pending += [absent - {pool} for pool in absent]
            if len(found) > MOST_FACES:
                raise InputError(
                    f"the model has over {MOST_FACES} invariant faces, too many to search. Study "
                    "one community at a time: set the other pools to zero and run attractor."
                )
        return sorted(found, key=lambda absent: (-len(absent), sorted(absent)[::-1]))

    def invaders(self, absent: Absent) -> list[list[int]]:
        """The absent pools, grouped so that those that feed each other invade together."""
        from scipy.sparse.csgraph import connected_components

        pools = np.array(sorted(absent))
        feeds = [[not self._vanishes(i, absent - {j}) for j in pools.tolist()] for i in pools]
        _, labels = connected_components(np.array(feeds), connection="strong")
        return sorted(pools[labels == label].tolist() for label in set(labels))

    def largest_within(self, absent: Absent) -> Absent:
        while refilled := {pool for pool in absent if not self._vanishes(pool, absent)}:
            absent -= refilled
        return absent

    def _vanishes(self, pool: int, absent: Absent) -> bool:
        key = (pool, absent & self._reads[pool])
        if key not in self._known:
            # One at a time, its own first, which takes the limit of a ratio such as P Z/(P + Z).
            rate = self._rates[pool]
            for other in sorted(key[1], key=lambda other: other != pool):
                rate = rate.xreplace({self._pools[other]: sympy.S.Zero})
                if rate is sympy.nan:
                    rate = _limit(self._rates[pool], [self._pools[i] for i in sorted(key[1])])
                    break
            if rate.is_Add and sympy.count_ops(rate) < _SHORT:
                rate = sympy.expand(rate)
            self._known[key] = bool(rate.is_number and rate.is_zero)
        return self._known[key]


def _limit(rate: sympy.Expr, pools: list[sympy.Dummy]) -> sympy.Expr:
    """For such terms as x log x. Term by term, since limits of long sums are slow."""
    terms = list(sympy.Add.make_args(rate))
    try:
        for pool in pools:
            plain = [term.xreplace({pool: sympy.S.Zero}) for term in terms]
            pairs = zip(terms, plain, strict=True)
            terms = [t.limit(pool, 0) if at_zero is sympy.nan else at_zero for t, at_zero in pairs]
    except (NotImplementedError, ValueError, sympy.PoleError):
        return sympy.nan
    return sympy.Add(*terms)
