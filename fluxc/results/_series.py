"""The names under which a model's values along a solution are known."""

from __future__ import annotations

from collections.abc import Iterable

from modelspec import InputError, Model
from modelspec.language import suggest


def series_names(model: Model) -> list[str]:
    """The states, and then the kernels' outputs in their order."""
    return [*model.states, *model.fluxes, *model.expressions, *model.tables]


def require_series(model: Model, names: Iterable[str], *others: str) -> None:
    known = [*others, *series_names(model)]
    for name in names:
        if name not in known:
            raise InputError(f"{model.name} has no series {name!r}. {suggest(name, known)}")
