"""A scaled model, as blocks."""

from __future__ import annotations

from ..display import Block, ModelBlocks, Paragraph, Table, first
from ..language import decimals, symbol
from ..scaling import Scaling


def scaled_blocks(scaling: Scaling, limit: int | None = None) -> list[Block]:
    if all(scale == 1 for scale in scaling.scales.values()):
        return [Paragraph("The model is its own scaled form: every scale is 1.")]
    before, after = len(scaling.original.parameters), len(scaling.model.parameters)
    scales = [(symbol(name), decimals(scale)) for name, scale in scaling.scales.items()]
    groups = [
        (symbol(name), decimals(group), scaling.model.parameters[name].value)
        for name, group in scaling.parameters.items()
    ]
    listed_scales, more_scales = first(scales, limit, "scales")
    listed_groups, more_groups = first(groups, limit, "parameters")
    return [
        Paragraph(
            f"Scaling leaves {after} of {before} parameters. "
            "The states and time keep their names, and are measured in the scales below."
        ),
        *ModelBlocks(scaling.model, limit).equations(),
        Table(("quantity", "is measured in"), listed_scales),
        more_scales,
        Table(("scaled parameter", "in the original's names", "value"), listed_groups),
        more_groups,
    ]
