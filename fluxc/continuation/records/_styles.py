"""The field's conventions: stable is solid or filled, and unstable is dashed or open."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from ...results import COLOURS, plain

BLUE, GREEN, RED, PINK, ORANGE, SKY, BLACK = COLOURS
GREY = "0.4"
DASHED = (0, (4, 3))


class Kind(NamedTuple):
    short: str
    words: str
    marker: str
    colour: str


_KINDS = {
    "fold": Kind("LP", "fold", "o", BLUE),
    "hopf": Kind("H", "Hopf", "s", RED),
    "branch": Kind("BP", "branch point", "D", BLACK),
    "kink": Kind("K", "kink", "X", BLACK),
    "cycle-fold": Kind("LPC", "fold of cycles", "^", GREEN),
    "period-doubling": Kind("PD", "period doubling", "v", PINK),
    "torus": Kind("TR", "torus", "p", SKY),
    "cycle-branch": Kind("BPC", "branch point of cycles", "d", "0.45"),
    "homoclinic": Kind("HC", "homoclinic", "*", ORANGE),
    "heteroclinic": Kind("HET", "heteroclinic", "P", "#8C510A"),
    "saddle-node-on-cycle": Kind("SNIC", "saddle-node on a cycle", "h", "#5E3C99"),
    "cusp": Kind("CP", "cusp", "^", BLACK),
    "bogdanov-takens": Kind("BT", "Bogdanov-Takens", "s", BLACK),
    "generalized-hopf": Kind("GH", "generalized Hopf", "o", BLACK),
    "fold-hopf": Kind("ZH", "fold-Hopf", "D", BLACK),
    "double-hopf": Kind("HH", "double Hopf", "p", BLACK),
}
_RETURN_COLOURS = {1: BLACK, 2: BLUE, 3: ORANGE, 4: GREEN, 5: PINK, 6: SKY, 8: RED}
_OTHER_RETURNS = "0.55"
_RETURN_LINES = {2: "--", 3: "-.", 4: ":"}
_STABILITIES = {True: ("stable", "-"), False: ("unstable", DASHED), None: ("undecided", ":")}


def kind_style(kind: str) -> Kind:
    return _KINDS.get(kind, Kind(plain(kind), plain(kind), "o", BLACK))


def solution_style(kind: str, stable: bool | None, returns: int, is_faint: bool) -> dict[str, Any]:
    """`returns` counts the periods of the forcing that an orbit takes, and is 0 without one."""
    word, line = _STABILITIES[stable]
    style = {"label": f"{word} {kind}", "linestyle": line, "linewidth": 1.8 if stable else 0.9}
    style["zorder"] = 2 + bool(stable) + 0.2 * (kind == "equilibrium")
    if returns:
        return style | {"color": _RETURN_COLOURS.get(returns, _OTHER_RETURNS), "label": "_"}
    if kind == "equilibrium":
        return style | {"color": BLACK if stable else GREY}
    if is_faint:
        return style | {"color": GREEN, "linewidth": 0.7} | ({"label": "_"} if stable else {})
    circles = {"marker": "o", "markersize": 3.2, "markevery": 0.018, "markeredgewidth": 0.7}
    filling = GREEN if stable else "white"
    width = 1.2 if stable else 0.7
    return style | circles | {"color": GREEN, "linewidth": width, "markerfacecolor": filling}


def forced_keys(drawn: Collection[tuple[int, bool | None]]) -> Iterator[dict[str, Any]]:
    """Legend entries for pairs of returns and stability: each colour once, and each line once."""
    for stable, (word, _) in _STABILITIES.items():
        if any(stable is each for _, each in drawn):
            yield solution_style("cycle", stable, 1, False) | {"color": GREY, "label": word}
    for returns in sorted({returns for returns, _ in drawn}):
        label = _periods(returns) if returns in _RETURN_COLOURS else "other periods"
        yield solution_style("cycle", True, returns, False) | {"label": label}


def curve_style(kind: str, criticality: str | None, returns: int) -> dict[str, Any]:
    """Of a curve of bifurcations in two parameters."""
    _, words, _, colour = kind_style(kind)
    line = _RETURN_LINES.get(returns, "-" if returns < 2 else (0, (1, 3)))
    line = DASHED if criticality == "subcritical" else line
    words += f", {_periods(returns)}" if returns else ""
    return {
        "color": colour,
        "linewidth": 1.5 if kind in ("fold", "hopf") else 1.1,
        "linestyle": line,
        "zorder": 3 if line == "-" else 2,
        "label": f"{criticality} {words}" if criticality else words,
    }


def _periods(returns: int) -> str:
    return f"{returns} period{'s' if returns > 1 else ''}"
