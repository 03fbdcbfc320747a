"""Diagrams and equilibria as tables for people to read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from modelspec.display import Block, Paragraph, Table, aligned, as_text

from ._prominence import is_main_branch, main_points

if TYPE_CHECKING:
    from ._diagram import Diagram
    from ._solutions import Equilibria, Point

_MOST_STATES = 6
_MOST_EIGENVALUES = 4
_MOST_BRANCHES = 16
_MOST_FAILURES = 3
_WHOLE = "JSON and CSV hold them all."


def diagram_blocks(diagram: Diagram) -> list[Block]:
    others = [note for note in diagram.notes if note not in diagram._gaps]
    return [
        Paragraph(_headline(diagram), is_headline=True),
        *(Paragraph(f"Incomplete: {reason}.") for reason in _reasons(diagram)),
        *_points(diagram),
        *_branches(diagram),
        *(Paragraph(f"Note: {note}.") for note in _merged(others)),
    ]


def equilibria_text(points: Equilibria) -> str:
    rows = [
        [*(f"{value:.8g}" for value in p.state.values()), stability_text(p), _spectrum(p)]
        for p in points
    ]
    header = [*points[0].state, "stability", "eigenvalues"] if points else []
    lines = [aligned([header, *rows]) or "No equilibrium was found."]
    lines += [f"Row {row}: {point.note}." for row, point in enumerate(points, 1) if point.note]
    for name, total in points.totals.items():
        terms = (k if w == 1 else f"{w:.6g} {k}" for k, w in total["weights"].items())
        formula = " + ".join(terms).replace("+ -", "- ")
        lines.append(f"Conserved: {name} = {formula} = {total['value']:.8g}")
    return "\n".join(lines)


def solutions_text(points: Sequence[Point]) -> str:
    return as_text([_solutions(points)]) if points else "No solution lies there."


def _solutions(points: Sequence[Point]) -> Table:
    states = list(points[0].state)[:_MOST_STATES]
    rows = [
        [
            point.kind,
            *(f"{value:.9g}" for value in point.parameters.values()),
            *(_extent(point, name) for name in states),
            "" if point.period is None else f"{point.period:.7g}",
            "; ".join(filter(None, (point.criticality, stability_text(point), point.note))),
        ]
        for point in points
    ]
    return Table(["point", *points[0].parameters, *states, "period", ""], rows)


def _headline(diagram: Diagram) -> str:
    spans = " and ".join(
        f"{k} from {low:g} to {high:g}" for k, (low, high) in diagram.ranges.items()
    )
    is_line = len(diagram.ranges) == 1
    if not diagram.branches:
        found = "no solution was found" if is_line else "no bifurcation was found"
    else:
        count, noun = len(diagram.points), "bifurcation" if is_line else "special point"
        found = f"{count or 'no'} {noun}{'s' if count > 1 else ''}"
    return f"{diagram.model}, {spans}: {found}{'' if diagram.complete else ', incomplete'}"


def _reasons(diagram: Diagram) -> list[str]:
    failed: dict[str, list[str]] = {}
    for number, branch in enumerate(diagram.branches, 1):
        for end in dict.fromkeys(end for end in branch.ends if end.kind == "failed"):
            failed.setdefault(end.removeprefix("failed: "), []).append(str(number))
    ends = [
        f"{'branches' if len(numbers) > 1 else 'branch'} {', '.join(numbers)} could not be "
        f"followed further ({reason})"
        for reason, numbers in failed.items()
    ]
    if len(ends) > _MOST_FAILURES:
        count = sum(branch.failed for branch in diagram.branches)
        ends = [f"{count} branches could not be followed further; their ends say why"]
    return [*_merged(diagram._gaps), *ends]


def _merged(notes: Sequence[str]) -> list[str]:
    """Notes that differ only in a final value become one."""
    values: dict[str, list[str]] = {}
    for note in notes:
        match = re.fullmatch(r"(.* = )([-+.\de]+)", note)
        words, value = match.groups() if match else (note, "")
        values.setdefault(words, []).append(value)
    return [words + ", ".join(dict.fromkeys(found)) for words, found in values.items()]


def _points(diagram: Diagram) -> list[Block]:
    if not (main := main_points(diagram)):
        return []
    listed = set(main)
    rest = Counter(point.kind for point in diagram.points if point not in listed)
    counts = ", ".join(f"{count} {kind}" for kind, count in rest.most_common())
    words = f"Not listed: {counts}. They end no sizeable stable stretch. {_WHOLE}"
    return [_solutions(main), *[Paragraph(words)] * bool(rest)]


def _branches(diagram: Diagram) -> list[Block]:
    rows, unlisted = [], 0
    for number, branch in enumerate(diagram.branches, 1):
        if len(diagram.branches) > _MOST_BRANCHES and not is_main_branch(diagram, branch):
            unlisted += 1
            continue
        spans = [
            f"{min(values):.6g} to {max(values):.6g}" if values else ""
            for values in ([s.parameters[k] for s in branch.solutions] for k in diagram.ranges)
        ]
        states = branch.solutions[0].state if branch.solutions else {}
        absent = [n for n in states if not any((s.maxima or s.state)[n] for s in branch.solutions)]
        is_told = 0 < len(absent) <= _MOST_STATES
        kind = f"{branch.kind}, {' = '.join(absent)} = 0" if is_told else branch.kind
        rows.append([str(number), kind, *spans, "; ".join(dict.fromkeys(branch.ends))])
    words = f"Not listed: {unlisted} of the branches, with no sizeable stable stretch. {_WHOLE}"
    table = Table(["branch", "of", *diagram.ranges, "ends"], rows)
    return [table, *[Paragraph(words)] * bool(unlisted)]


def _extent(point: Point, name: str) -> str:
    if point.minima and point.maxima and point.minima[name] != point.maxima[name]:
        return f"{point.minima[name]:.4g}..{point.maxima[name]:.4g}"
    return f"{point.state[name]:.6g}"


def stability_text(point: Point) -> str:
    if point.kind not in ("equilibrium", "cycle"):
        return ""
    verdict = {True: "stable", False: "unstable", None: "undecided"}[point.stable]
    return f"{verdict}, degenerate" if point.degenerate else verdict


def _spectrum(point: Point) -> str:
    values = [] if point.eigenvalues is None else [v for v in point.eigenvalues if not v.imag < 0]
    words = [f"{v.real + 0:.5g}" + (f" ± {v.imag:.5g}i" if v.imag else "") for v in values]
    return ", ".join(words[:_MOST_EIGENVALUES] + ["..."] * (len(words) > _MOST_EIGENVALUES))
