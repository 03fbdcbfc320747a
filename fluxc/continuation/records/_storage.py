"""Diagrams as JSON documents and as tables."""

from __future__ import annotations

import json
import math
import os
import re
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from modelspec import InputError
from modelspec.language import write_text

from ._ends import END_KINDS, End, EndKind
from ._solutions import Branch, Point

if TYPE_CHECKING:
    from ._diagram import Diagram

FORMAT, VERSION = "fluxc-diagram", 1
_FIELDS = tuple(field.name for field in fields(Point))
_BY_NAME = ("parameters", "state", "minima", "maxima", "saddle")
_SPECTRA = ("eigenvalues", "multipliers")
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
_LARGEST = float(np.finfo(float).max)


def point_document(point: Point, *, orbits: bool = False) -> dict[str, Any]:
    """Keys that do not apply are left out. A complex number is a pair."""
    entries = {}
    for name in _FIELDS:
        value = getattr(point, name)
        if value is not None and name in _SPECTRA:
            value = np.clip(np.column_stack((value.real, value.imag)), -_LARGEST, _LARGEST)
        if value is not None and (orbits or name != "orbit"):
            entries[name] = _plain(value)
    return entries | ({"stable": None} if point.degenerate and point.stable is None else {})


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
        "points": [point_document(point, orbits=orbits) for point in diagram.points],
        "branches": [_branch_document(branch, orbits) for branch in diagram.branches],
        "labels": diagram._labels,
    }


def columns(diagram: Diagram) -> dict[str, list[Any]]:
    rows = [
        {"branch": number} | point_row(point)
        for number, branch in enumerate(diagram.branches, 1)
        for point in branch.solutions
    ]
    return by_columns(rows) or {"branch": [], "kind": []}


def point_row(point: Point) -> dict[str, Any]:
    """A model's name that is also a column of ours, such as `period`, gets a prefix."""
    ours = {name: getattr(point, name) for name in ("stable", "period", "criticality")}
    row: dict[str, Any] = {"kind": point.kind}
    for prefix, values in (("parameter", point.parameters), ("state", point.state)):
        for name, value in values.items():
            is_taken = name in row or name in ours or name == "branch"
            row[f"{prefix} {name}" if is_taken else name] = value
    row |= {name: value for name, value in ours.items() if value is not None}
    for prefix, extremes in (("min", point.minima), ("max", point.maxima)):
        row |= {f"{prefix} {name}": value for name, value in (extremes or {}).items()}
    return row


def by_columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def require_diagram_path(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot take the result. Call it before long work."""
    if Path(path).suffix.lower() not in (".json", ".csv"):
        raise InputError(f"cannot write {path}. End the name in .json or .csv.")
    if not Path(path).expanduser().parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist. Create it first.")


def save(diagram: Diagram, path: str | os.PathLike[str]) -> None:
    require_diagram_path(path)
    if Path(path).suffix.lower() == ".csv":
        write_table(path, columns(diagram))
    else:
        write_text(path, json.dumps(document(diagram, orbits=True), allow_nan=False) + "\n")


def write_table(path: str | os.PathLike[str], table: dict[str, list[Any]]) -> None:
    from ...results import write_csv

    def cells(values: list[Any]) -> list[Any]:
        blank = math.nan if any(isinstance(value, float) for value in values) else ""
        return [blank if value is None else value for value in values]

    write_csv(path, {name: cells(values) for name, values in table.items()})


def load(path: str | os.PathLike[str]) -> dict[str, Any]:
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
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > _LARGEST_FILE:
                raise InputError(f"{path} is larger than 512 MiB. Give a diagram's file.")
            data = file.read(_LARGEST_FILE)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None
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
        "_labels": {name: str(label) for name, label in stored["labels"].items()},
    }


def _branch_document(branch: Branch, orbits: bool) -> dict[str, Any]:
    """One list per quantity, with null where it does not apply."""
    table: dict[str, Any] = by_columns([point_document(p, orbits=orbits) for p in branch.solutions])
    for name in set(_BY_NAME) & set(table):
        table[name] = by_columns([values or {} for values in table[name]])
    ends = {"ends": list(map(str, branch.ends)), "end_kinds": [end.kind for end in branch.ends]}
    return {"kind": branch.kind, **ends, "kinds": table.pop("kind", [])} | table


def _branch(stored: dict[str, Any]) -> Branch:
    solutions = []
    for index, kind in enumerate(stored["kinds"]):
        entries = {"kind": kind}
        for name in set(_FIELDS[1:]) & set(stored):
            if name not in _BY_NAME:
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


def _point(stored: dict[str, Any]) -> Point:
    entries: dict[str, Any] = {}
    for name in _FIELDS:
        if (value := stored.get(name)) is None:
            continue
        if name in _BY_NAME:
            entries[name] = _numbers(value)
        elif name in _SPECTRA:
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


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
