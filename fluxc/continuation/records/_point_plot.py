"""Single solutions: where they lie, and the spectrum that decides their stability."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from modelspec.display import spelled

from ...results import COLOURS, add_legend, new_figure, plain
from ._solutions import Point
from ._summary import stability_text

_MARKERS = "osD^v"


def plot_points(points: Sequence[Point]) -> Figure:
    figure, (states, spectra) = new_figure(1, 2, size=(9, 4.2))
    for index, point in enumerate(points):
        marker, colour = _MARKERS[index % len(_MARKERS)], COLOURS[index % len(COLOURS)]
        style = {"marker": marker, "color": colour, "mfc": colour if point.stable else "none"}
        if point.orbit:
            for name in point.state:
                states.plot(point.orbit["t"], point.orbit[name], label=plain(name))
        else:
            label = f"{index + 1}: {stability_text(point) or point.kind}"
            states.plot([*map(plain, point.state)], [*point.state.values()], ":", label=label)
            states.lines[-1].set(**style)
        values = point.eigenvalues if point.multipliers is None else point.multipliers
        if values is not None:
            spectra.plot(values.real, values.imag, linestyle="")[0].set(**style)
    states.set(xlabel="time" if any(point.orbit for point in points) else "state", ylabel="value")
    spectra.set(xlabel="real part", ylabel="imaginary part", title="eigenvalues")
    if any(point.multipliers is not None for point in points):
        circle = np.exp(np.linspace(0, 2j * np.pi, 200))
        spectra.plot(circle.real, circle.imag, color="0.6", linewidth=0.6)
        spectra.set_title("multipliers")
        spectra.set_aspect("equal", "datalim")
    else:
        spectra.axvline(0, color="0.6", linewidth=0.6)
    if len(points) == 1 and points[0].parameters:
        states.set_title(plain(f"{points[0].kind} at {spelled(points[0].parameters)}"))
    add_legend(figure)
    return figure
