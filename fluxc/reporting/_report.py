"""`report`: one HTML page about a model, which needs no network and runs no script."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from importlib import metadata, resources
from pathlib import Path

import jinja2

from modelspec import Model
from modelspec.display import ModelBlocks
from modelspec.language import positive, require_writable, write_text

from ..results import require_series
from ..specs import ModelSource, load
from ._html import as_html
from ._sections import Section, sections

Ranges = Mapping[str, tuple[float, float]]


def report(
    model: ModelSource,
    path: str | os.PathLike[str] | None = None,
    *,
    ranges: Ranges | None = None,
    until: float | None = None,
    parameters: Mapping[str, float] | None = None,
) -> Path:
    """Write one HTML page about a model.

    Args:
        model: A catalogue name, the path of a spec or SBML file, or a `Model`.
        path: The file to write. The default is NAME.html.
        ranges: The low and high end of one parameter or two, for a bifurcation diagram.
        until: The end of the time series.
        parameters: Other values of parameters and initial values.

    Returns:
        The page's path. A part that cannot be computed says why there, and in a warning.
    """
    return write_report(load(model).with_values(parameters or {}), path, ranges, until)[0]


def write_report(
    model: Model,
    path: str | os.PathLike[str] | None,
    ranges: Ranges | None,
    until: float | None,
    names: Sequence[str] = (),
) -> tuple[Path, list[Section]]:
    target = _target(model, path)
    if until is not None:
        until = positive(until, "the end of the time series", located=False)
    require_series(model, names)
    parts = sections(model, ranges, until, names)
    write_text(target, _page(model, parts))
    for part in parts:
        if part.failure:
            warnings.warn(f"{part.title.lower()}: {part.failure}", stacklevel=3)
    return target, parts


def _target(model: Model, path: str | os.PathLike[str] | None) -> Path:
    if path is None:
        stem = re.sub(r"[^\w-]+", "_", model.name).strip("_-")[:60] or "report"
        return Path(f"{stem}.html")
    require_writable(path, (".html", ".htm"))
    return Path(path).expanduser()


def _page(model: Model, parts: list[Section]) -> str:
    source = (resources.files(__package__) / "page.html.j2").read_text(encoding="utf-8")
    template = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    ).from_string(source)
    page = template.render(
        name=model.name,
        summary=as_html(ModelBlocks(model).summary()),
        sections=parts,
        version=metadata.version("fluxc"),
    )
    return page.encode(errors="replace").decode()
