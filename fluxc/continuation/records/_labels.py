"""Placing short labels beside their points, clear of each other and of the curves."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ...core import Array

_FONT = 8  # All lengths are in printer's points.
_CROWD = 12
_COLLISION = 1000.0
_OFFSETS = [
    (radius * math.cos(angle), radius * math.sin(angle))
    for radius in (6, 11, 19, 29, 41)
    for angle in np.radians([90, 45, 135, 270, 315, 225, 0, 180])
]


class Label(NamedTuple):
    text: str
    x: float
    y: float


def place_labels(panel: Axes, labels: list[Label]) -> None:
    """Close points of one kind share a label. In a crowd, the legend must name the rest."""
    if not labels:
        return
    panel.get_ylim()  # This settles the limits, which the transform needs.
    per_pixel = 72 / panel.figure.dpi
    anchors = panel.transData.transform([label[1:] for label in labels]) * per_pixel
    ink, frame = _ink(panel, per_pixel), panel.bbox.get_points() * per_pixel
    boxes: list[tuple[Array, Array]] = [(anchor, np.full(2, 3.0)) for anchor in anchors]
    is_crowded = len(labels) > _CROWD
    reach, offsets = (24, _OFFSETS[:16]) if is_crowded else (7, _OFFSETS)
    done: list[tuple[str, Array]] = []
    for label, anchor in zip(labels, anchors, strict=True):
        if any(text == label.text and math.dist(anchor, at) < reach for text, at in done):
            continue
        done.append((label.text, anchor))
        half = np.array([0.34 * _FONT * len(label.text) + 1, 0.55 * _FONT])
        shifts = [np.array(offset) + half * np.sign(np.round(offset)) for offset in offsets]
        costs = [_cost(anchor + s, half, boxes, ink, frame) + np.hypot(*s) for s in shifts]
        shift = shifts[choice := int(np.argmin(costs))]
        if costs[choice] >= _COLLISION:
            continue
        boxes.append((anchor + shift, half))
        leader = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.4", "shrinkA": 0, "shrinkB": 3}
        panel.annotate(
            label.text,
            (label.x, label.y),
            xytext=(shift[0], shift[1]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_FONT,
            arrowprops=leader if choice >= 8 else None,
            zorder=6,
        ).set_in_layout(False)


def _cost(
    centre: Array, half: Array, boxes: list[tuple[Array, Array]], ink: Array, frame: Array
) -> float:
    collisions = sum(bool((np.abs(centre - at) < half + size + 1).all()) for at, size in boxes)
    is_outside = bool((centre - half < frame[0]).any() or (centre + half > frame[1] + 6).any())
    gaps = (np.abs(ink - centre) - half).max(axis=1)
    covered = int((gaps < 1).sum())
    clutter = 30 * min(covered, 1) + 2 * min(covered, 15) + max(0, 5 - gaps.min(initial=5))
    return float(_COLLISION * collisions + 500 * is_outside + clutter)


def _ink(panel: Axes, per_pixel: float) -> Array:
    """Places a few points apart along everything drawn."""
    places = [np.zeros((0, 2))]
    for line in panel.lines:
        path = panel.transData.transform(line.get_xydata()) * per_pixel
        path = np.clip(path[np.isfinite(path).all(axis=1)], -2000, 4000)
        if len(path) > 1:
            along = np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum())
            even = np.arange(0, along[-1], 2.0)
            places.append(np.column_stack([np.interp(even, along, column) for column in path.T]))
    return np.vstack(places)
