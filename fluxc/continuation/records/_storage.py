"""A diagram's JSON file: what it holds, and reading it back."""

from __future__ import annotations

import json
import math
import re
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from modelspec import InputError
from modelspec.display import FilePath
from modelspec.language import read_limited

from ._documents import BY_NAME, SPECTRA, branch_document, point_document
from ._ends import END_KINDS, End, EndKind
from ._solutions import Branch, Point

if TYPE_CHECKING:
    from ._diagram import Diagram

FORMAT, VERSION = "fluxc-diagram", 1
_FIELDS = tuple(field.name for field in fields(Point))
_NUMBERS = ("period", "lyapunov_coefficient")
# Files without "end_kinds" give an end in these words only.
_OLDER_ENDS: dict[str, EndKind] = {
    "^failed: ": "failed",
    "^closed curve": "closed",
    "^the period grows": "infinite-period",
    " without bound": "unbounded",
    " kink | beyond a switch": "kink",
    "^(all but )?reached ": "range",
    " (reached 0|reaches zero|vanished|dies out)": "boundary",
    "^Hopf point|shrinks to a point": "hopf",
    "^period doubling": "period-doubling",
    "^branch point": "cycle-branch",
    "homoclinic orbit": "homoclinic",
    "^heteroclinic": "heteroclinic",
    "^saddle-node": "saddle-node",
    "^a continuum": "continuum",
    " resonance$": "resonance",
}
_LARGEST_FILE = 1 << 29


def document(diagram: Diagram, *, orbits: bool) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "model": diagram.model,
        "ranges": {name: list(span) for name, span in diagram.ranges.items()},
        "parameters": diagram.parameters,
        "forcing_period": diagram.forcing_period,
        "complete": diagram.complete,
        "notes": list(diagram.notes),
        "gaps": list(diagram._gaps),
        "points": [point_document(point, orbits=orbits) for point in diagram.points],
        "branches": [branch_document(branch, orbits=orbits) for branch in diagram.branches],
        "labels": diagram._labels,
        "period_label": diagram._period_label,
    }


def load(path: FilePath) -> dict[str, Any]:
    """The fields of the diagram in a file."""
    stored = _read(Path(path).expanduser())
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError(f"{path} is not a diagram. Give a .json file that Diagram.save wrote.")
    if stored.get("version") != VERSION:
        raise InputError(
            f"{path} has format version {stored.get('version')!r}, and this fluxc reads "
            f"{VERSION}. Upgrade fluxc, or compute the diagram again."
        )
    try:
        return _diagram_fields(stored)
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged ({type(error).__name__}: {error}). Compute the diagram again."
        ) from None


def _read(path: Path) -> Any:
    data = read_limited(path, _LARGEST_FILE, "Give a diagram's file.")
    try:
        return json.loads(data)
    except (ValueError, RecursionError):
        raise InputError(
            f"{path} is not JSON, or is cut short. Save the diagram as .json."
        ) from None


def _diagram_fields(stored: dict[str, Any]) -> dict[str, Any]:
    ranges = {name: (float(low), float(high)) for name, (low, high) in stored["ranges"].items()}
    points = tuple(map(_point, stored["points"]))
    branches = tuple(map(_branch, stored["branches"]))
    everything = [*points, *(point for branch in branches for point in branch.solutions)]
    if len(ranges) not in (1, 2) or any(set(p.parameters) != set(ranges) for p in everything):
        raise ValueError("the solutions do not fit the ranges")
    return {
        "model": str(stored["model"]),
        "ranges": ranges,
        "parameters": _numbers(stored["parameters"]),
        "points": points,
        "branches": branches,
        "notes": tuple(map(str, stored["notes"])),
        "forcing_period": stored["forcing_period"] and float(stored["forcing_period"]),
        "_gaps": tuple(map(str, stored.get("gaps", _older_gaps(stored, branches)))),
        "_labels": {name: str(label) for name, label in stored["labels"].items()},
        "_period_label": str(stored.get("period_label") or _older_period_label(stored)),
    }


def _branch(stored: dict[str, Any]) -> Branch:
    solutions = []
    for index, kind in enumerate(stored["kinds"]):
        entries = {"kind": kind}
        for name in set(_FIELDS[1:]) & set(stored):
            if name not in BY_NAME:
                entries[name] = stored[name][index]
            elif any(column[index] is not None for column in stored[name].values()):
                entries[name] = {key: column[index] for key, column in stored[name].items()}
        solutions.append(_point(entries))
    texts = list(map(str, stored["ends"]))
    first, last = map(_end, stored.get("end_kinds") or map(_kind_of_older_end, texts), texts)
    return Branch(
        kind=str(stored["kind"]),
        solutions=tuple(solutions),
        points=tuple(point for point in solutions if point.kind != stored["kind"]),
        ends=(first, last),
    )


def _end(kind: Any, text: str) -> End:
    return End(kind if kind in END_KINDS else "other", text)


def _kind_of_older_end(text: str) -> EndKind:
    return next((kind for words, kind in _OLDER_ENDS.items() if re.search(words, text)), "other")


def _older_gaps(stored: dict[str, Any], branches: tuple[Branch, ...]) -> list[str]:
    """Files without "gaps" do not say which notes make them incomplete."""
    if stored.get("complete", True) or any(branch.failed for branch in branches):
        return []
    return list(stored["notes"]) or ["the file does not say why"]


def _older_period_label(stored: dict[str, Any]) -> str:
    """Files without "period_label" give the unit only in the label of time."""
    return "period" + str(stored["labels"].get("t", "")).removeprefix("time")


def _point(stored: dict[str, Any]) -> Point:
    entries: dict[str, Any] = {}
    for name in _FIELDS:
        if (value := stored.get(name)) is None:
            continue
        if name in BY_NAME:
            entries[name] = _numbers(value)
        elif name in SPECTRA:
            entries[name] = np.array(value, float).reshape(-1, 2).view(complex)[:, 0]
        elif name == "orbit":
            entries[name] = {key: np.array(samples, float) for key, samples in value.items()}
        else:
            convert = (
                bool if name in ("stable", "degenerate") else float if name in _NUMBERS else str
            )
            entries[name] = convert(value)
    return Point(**entries)


def _numbers(stored: dict[str, Any]) -> dict[str, float]:
    return {name: math.nan if value is None else float(value) for name, value in stored.items()}
