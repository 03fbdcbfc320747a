"""The sections that `fluxc show` prints, and that a report holds."""

from __future__ import annotations

from collections.abc import Callable

from ..checks import budget_blocks, budgets, conserved_sums
from ..display import Block, ModelBlocks, Paragraph
from ..language import FluxcError, Model, require_support
from ._scaled_blocks import scaled_blocks

_MAX_SCALED_STATES = 100


def _budgets(model: Model, limit: int | None) -> list[Block]:
    conserved = [{s.name: w for s, w in weights.items()} for weights in conserved_sums(model)]
    return budget_blocks(model, budgets(model), conserved, limit)


def _scaled(model: Model, limit: int | None) -> list[Block]:
    from ..scaling import nondim

    try:
        return scaled_blocks(nondim(model), limit)
    except FluxcError as error:
        return [Paragraph(f"The model could not be scaled: {error}")]


# By name: the title, and the blocks for a model and a limit on rows.
_SECTIONS: dict[str, tuple[str, Callable[[Model, int | None], list[Block]]]] = {
    "equations": ("Equations", lambda model, limit: ModelBlocks(model, limit).equations()),
    "fluxes": ("Fluxes", lambda model, limit: ModelBlocks(model, limit).fluxes()),
    "parameters": (
        "States and parameters",
        lambda model, limit: ModelBlocks(model, limit).quantities(),
    ),
    "budgets": ("Budgets", _budgets),
    "jacobian": ("Jacobian", lambda model, limit: ModelBlocks(model, limit).jacobian()),
    "scaled": ("Scaled form", _scaled),
}


def section(
    name: str, model: Model, limit: int | None = None, *, is_asked_for: bool = False
) -> tuple[str, list[Block]]:
    """A section's title and blocks. Scaling a large model is slow, so it must be asked for."""
    require_support(model, "show")
    title, make = _SECTIONS[name]
    if name == "scaled" and len(model.states) > _MAX_SCALED_STATES and not is_asked_for:
        reason = f"Left out for a model of over {_MAX_SCALED_STATES} states. See fluxc nondim."
        return title, [Paragraph(reason)]
    return title, make(model, limit)
