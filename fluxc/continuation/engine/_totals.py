"""Finding the sums that a model conserves, from its rates alone.

Working with numbers covers printed equations, and sums that only some parameter values conserve.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ...core import Array, CompiledModel
from ._family import Family

_ROUNDING = 1e-13


def conserved_sums(compiled: CompiledModel, vectors: Sequence[Array], sizes: Array) -> Array:
    """The weights, one sum per row, that hold for all of these parameter vectors.

    Each sum has a state of weight 1 that is in no other. Weights are positive where they can be.
    """
    changes = _changes(compiled, vectors, sizes)
    reach = np.abs(changes).max(axis=0, initial=0)
    reach[reach == 0] = 1
    padded = np.vstack((changes / reach, np.zeros((len(sizes), len(sizes)))))
    _, singular, rows = np.linalg.svd(padded, full_matrices=False)
    null: Array = rows[singular <= _ROUNDING * singular[0]]
    if not null.size:
        return null
    laws = _echelon(null, range(len(sizes)))
    laws[np.abs(laws) < 1e-11] = 0
    laws = _positive(laws / (reach * sizes))
    whole = np.round(laws)
    return np.where(np.abs(laws - whole) < 1e-11 * np.abs(whole), whole, laws)


def reduced(family: Family) -> Family:
    """The family without one state for each conserved total, and with names for the totals."""
    compiled, sizes = family.compiled, family.sizes
    vectors = [family.values(values)[0] for values in family.spread(4 if family.ranges else 1)]
    laws, probes = conserved_sums(compiled, vectors[:1], sizes), None
    if laws.size and family.ranges:
        shared = conserved_sums(compiled, vectors, sizes)
        if len(shared) < len(laws) == len(conserved_sums(compiled, vectors[1:2], sizes)):
            probes = _probes(compiled, vectors[0], sizes, len(sizes) - len(laws))
        else:
            laws = shared
    slots = _total_names(family, laws) | family.slots
    given = np.append(family.given, np.full(len(laws), np.nan))
    dropped = _own_states(laws) if probes is not None else largest_states(laws, sizes)
    return replace(family, given=given, slots=slots, laws=laws, dropped=dropped, probes=probes)


def named_totals(family: Family) -> dict[str, dict[str, Any]]:
    """Each total's weights and value, for a family with no free parameter."""
    laws, totals = family.field.laws_at([])
    names = {slot: name for name, slot in family.slots.items()}
    return {
        names.get(family.totals_at + k, ""): {
            "weights": {name: float(w) for name, w in zip(family.names, law, strict=True) if w},
            "value": float(totals[k]),
        }
        for k, law in enumerate(laws)
    }


def largest_states(laws: Array, sizes: Array) -> list[int]:
    """One state per total to eliminate: the largest, which loses least to cancellation."""
    rows, chosen = laws * sizes, []
    for row in rows:
        chosen.append(int(np.abs(row).argmax()))
        rows -= np.outer(rows[:, chosen[-1]], row / row[chosen[-1]])
    return chosen


def _total_names(family: Family, laws: Array) -> dict[str, int]:
    """total_X, after the first state X that is in no other sum. A lone sum is also `total`."""
    first = len(family.given)
    names = {f"total_{family.names[state]}": first + k for k, state in enumerate(_own_states(laws))}
    return ({"total": first} if len(laws) == 1 else {}) | names


def _own_states(laws: Array) -> list[int]:
    alone = np.count_nonzero(laws, axis=0) == 1
    return [int(np.flatnonzero(alone & (law != 0))[0]) for law in laws]


def _changes(compiled: CompiledModel, vectors: Sequence[Array], sizes: Array) -> Array:
    """Scaled rates and Jacobian columns at many states. A conserved sum is normal to each."""
    kernels, rows = compiled.kernels, []
    count = 40 if compiled.program.modes else 6
    for index, state in enumerate(
        sample_states(compiled.program.is_pool, count, 0.5 + count / 8) * sizes
    ):
        vector, time = vectors[index % len(vectors)], _sample_time(compiled, index / count)
        rows += [kernels.rates(time, state, vector), *kernels.jacobian(time, state, vector).T]
    changes = np.array(rows) / sizes
    largest = np.abs(changes).max(axis=1)
    useful = np.isfinite(largest) & (largest > 0)
    if not np.isfinite(largest).any():
        return np.eye(len(sizes))
    return np.array(changes[useful] / largest[useful, None])


def _sample_time(compiled: CompiledModel, share: float) -> float:
    return (share + 0.013) * (compiled.model.period or 1.0)


@cache
def sample_states(is_pool: tuple[bool, ...], count: int, decades: float) -> Array:
    """Around 1, over ever more decades, and of both signs where that is allowed."""
    random = np.random.default_rng(0).uniform(-1, 1, (2, count, len(is_pool)))
    magnitudes: Array = 10 ** (random[0] * np.linspace(0.2, decades, count)[:, None])
    magnitudes[1::3] *= 0.1
    signed = ~np.array(is_pool, bool) & (np.arange(count) % 2 == 1)[:, None]
    return np.where(signed & (random[1] < 0), -magnitudes, magnitudes)


def _probes(compiled: CompiledModel, vector: Array, sizes: Array, count: int) -> Array:
    """States whose rates are as independent as can be."""
    from scipy.linalg import qr

    states = sample_states(compiled.program.is_pool, 8 + 4 * count, 1.5) * sizes
    rates = np.nan_to_num([compiled.kernels.rates(0, state, vector) / sizes for state in states])
    rates /= np.abs(rates).max(axis=1, keepdims=True) + 1e-300
    return np.array(states[qr(rates.T, mode="r", pivoting=True)[1][:count]])


def _echelon(rows: Array, order: Sequence[int]) -> Array:
    """Reduced row echelon form, taking pivots in this order of columns."""
    rows, done = rows.copy(), 0
    for column in order:
        if done < len(rows) and np.abs(rows[done:, column]).max() > 1e-7:
            best = done + int(np.abs(rows[done:, column]).argmax())
            rows[[done, best]] = rows[[best, done]]
            _pivot(rows, done, column)
            done += 1
    return rows


def _positive(laws: Array) -> Array:
    """Exchange pivots while that removes negative weights, then give each pivot the weight 1."""
    for _ in range(len(laws) ** 2):
        trials = []
        for row, column in np.argwhere((laws > 0) & (laws < 0).any(axis=0)):
            trials.append(laws.copy())
            _pivot(trials[-1], row, column)
        best = min(trials, key=lambda trial: int((trial < 0).sum()), default=laws)
        if (best < 0).sum() >= (laws < 0).sum():
            break
        laws = best
    own = _own_states(laws)
    return np.array(laws / laws[range(len(laws)), own][:, None])[np.argsort(own)]


def _pivot(rows: Array, row: int, column: int) -> None:
    pivot = rows[row] / rows[row, column]
    removed = np.outer(rows[:, column], pivot)
    rows -= removed
    rows[np.abs(rows) < 1e-11 * np.abs(removed)] = 0
    rows[row] = pivot
