"""Choosing the vertical view, so that what is far off does not flatten what matters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core import Array
from ._prominence import stretches
from ._solutions import Branch

_ROOM = 3  # the most that lesser curves may widen the view by
_ASYMPTOTE = 0.05  # of the range, beside an end at infinity
_DECADES = 4


class Trace(NamedTuple):
    """A branch in one panel."""

    branch: Branch
    x: Array
    heights: Array  # a row for each solution


class Frame(NamedTuple):
    scale: str
    limits: tuple[float, float] | None  # None leaves them to matplotlib.
    remark: str = ""  # on what is out of view


def frame(traces: Sequence[Trace], marks: Array, width: float, *, crowded: bool) -> Frame:
    """Bifurcations are always in view. So are stable solutions, unless they flatten a crowd."""
    stable, bare, bounded = [], [], []
    for branch, x, heights in traces:
        keep = np.ones(len(x), bool)
        for end, value in zip(branch.ends, x[[0, -1]], strict=True):
            if end.kind == "unbounded":
                keep &= np.abs(x - value) > _ASYMPTOTE * width
        bounded.append(heights[keep])
        for is_stable, first, last in stretches(branch, lambda point: point.stable):
            part = heights[first : last + 1][keep[first : last + 1]]
            if is_stable and crowded and not branch.points:
                bare.append(part)
            elif is_stable or (branch.kind == "cycle" and branch.points):
                stable.append(part)
    core, everything = _finite([marks, *stable]), _finite([trace.heights for trace in traces])
    if not everything.size:
        return Frame("linear", None)
    if _is_logarithmic(core, everything):
        return Frame("log", None)
    view = core
    for lesser in (*bare, *sorted(bounded, key=lambda part: _span(_finite([core, part])))):
        wider = _finite([view, lesser])
        if _is_flat(core) or _span(wider) <= _ROOM * _span(core):
            view = wider
    if _is_flat(view) or _span(view) == _span(_finite([view, everything])):
        return Frame("linear", None)
    low, high = view.min() - 0.08 * _span(view), view.max() + 0.08 * _span(view)
    hidden = [part for part in bare if ((part < low) | (part > high)).any()]
    if not hidden:
        is_lost = any(not ((low < t.heights) & (t.heights < high)).any() for t in traces)
        return Frame("linear", (low, high), "unstable solutions out of view" * is_lost)
    far = _finite(hidden)
    return Frame(
        "linear", (low, high), f"stable solutions out of view: {far.min():.3g} to {far.max():.3g}"
    )


def _is_logarithmic(core: Array, everything: Array) -> bool:
    """Whether a linear axis would press a good part of what matters onto zero."""
    if not core.size or everything.min() <= 0:
        return False
    low, high = np.quantile(core, 0.25), core.max()
    return bool(low < 10**-_DECADES * high and everything.min() > 1e-30 * high)


def _finite(parts: Sequence[Array]) -> Array:
    values: Array = np.concatenate([np.zeros(0), *(part.ravel() for part in parts)])
    return values[np.isfinite(values)]


def _span(values: Array) -> float:
    return float(np.ptp(values)) if values.size else 0.0


def _is_flat(values: Array) -> bool:
    return _span(values) <= 1e-6 * float(np.abs(values).max(initial=0))
