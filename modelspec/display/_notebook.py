"""How a model shows in a notebook."""

from __future__ import annotations

from ..language import Model
from ._blocks import Heading, as_markdown
from ._model_blocks import ModelBlocks

_MAX_ROWS = 40


def model_markdown(model: Model) -> str:
    blocks = ModelBlocks(model, _MAX_ROWS)
    parts = [*blocks.summary(), *blocks.equations(), *blocks.quantities()]
    return as_markdown([Heading(model.name, 3), *parts])
