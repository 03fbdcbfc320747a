"""Which statistic of which series a sweep can draw."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from modelspec import InputError, Model

from ..results import require_series

_STATISTICS = ("final", "minimum", "maximum", "mean", "range")


def require_plot(
    model: Model,
    swept: Collection[str],
    names: Sequence[str],
    statistic: str | None,
    has_transient: bool,
) -> str:
    """The statistic to draw. This needs no result, so it can be asked before the work."""
    if statistic not in (None, "peak", *_STATISTICS):
        raise InputError(f"statistic is {statistic!r}. Choose from: {', '.join(_STATISTICS)}.")
    require_series(model, names, *swept)
    if statistic is None:
        statistic = "mean" if has_transient else "final"
    if statistic != "final" and not has_transient:
        raise InputError(f"this sweep keeps no {statistic}. Give it a transient, which may be 0.")
    for name in names:
        if statistic != "final" and name not in model.states:
            raise InputError(f'{name} has only a final value. Plot it with the statistic "final".')
    return "maximum" if statistic == "peak" else statistic
