"""What all plots share: the figure, the colours, labels with units, and saving."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modelspec import InputError, Model
from modelspec.language import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#009E73", "#D55E00", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg")
_GREEK = dict(
    zip(
        "alpha beta gamma delta epsilon eps zeta eta theta kappa lambda lam mu nu xi rho sigma "  # noqa: SIM905
        "tau phi chi psi omega".split(),
        "αβγδεεζηθκλλμνξρστφχψω",
        strict=True,
    )
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (6.4, 4.2), **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. It joins pyplot only where the user has loaded that."""
    if "matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        from matplotlib.figure import Figure

        figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_prop_cycle(color=COLOURS)
    return figure, axes


def plain(text: str) -> str:
    """Users' text, safe from being read as mathematics."""
    return text.replace("$", r"\$")


def unit_text(unit: str | None) -> str:
    """A unit with raised exponents; empty when it is unknown or dimensionless."""
    if unit in (None, "1"):
        return ""
    raised = re.sub(r"(?:\^|\*\*)(-?\d+)(?![.\d])", lambda m: m[1].translate(_SUPERSCRIPTS), unit)
    return plain(raised)


def axis_label(model: Model, name: str, *, described: bool = True) -> str:
    """Such as "P, phytoplankton (g C/m³)", for any name in the model or for "t"."""
    if name == "t":
        symbol, unit, description = "time", model.time_unit, ""
    else:
        known = {**model.parameters, **model.tables, **model.expressions, **model.states}
        unit, description = (
            (known[name].unit, known[name].description) if name in known else (None, "")
        )
        symbol = _GREEK.get(name, name)
    words = f"{symbol}, {description}" if described and 0 < len(description) <= 32 else symbol
    return f"{plain(words)} ({unit_text(unit)})" if unit_text(unit) else plain(words)


def require_plot_path(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot take a figure. Call it before long work."""
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"cannot draw to {path}. End the name in {', '.join(FORMATS)}.")
    if not Path(path).expanduser().parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist. Create it first.")


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    require_plot_path(path)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=150)
