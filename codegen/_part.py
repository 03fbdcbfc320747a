"""What every generated module has in common."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from ._operations import OPERATIONS, Helper
from ._program import Program
from ._stages import stages

TABLE_VERSION = 1
CAPSULE_NAME = f"fluxc.table.{TABLE_VERSION}"


@dataclass(frozen=True)
class Part:
    """One kind of generated module. Parts are built apart, so a run pays only for its own."""

    source: Callable[[Program], str]
    flags: tuple[str, ...] = ()  # for the C compiler, after the common ones
    libraries: tuple[str, ...] = ()  # for the linker
    per_instruction_set: bool = False
    # Whether a package that ships this program builds the part ahead of time.
    prebuilt: Callable[[Program], bool] = lambda _: True


def render(template: str, program: Program, **values: Any) -> str:
    """Fill a template. Templates can `include` the .pxd files of this package."""
    return _environment().get_template(template).render(program=program, **values)


@functools.cache
def _environment() -> jinja2.Environment:
    folders = [str(files("codegen.templates")), str(Path(__file__).parent)]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(
        table_version=TABLE_VERSION,
        capsule_name=CAPSULE_NAME,
        operations=OPERATIONS,
        stages=stages,
    )
    environment.filters["last_word"] = lambda text: text.split()[-1]
    # "double a, double b" for a row of two arguments.
    environment.filters["parameters"] = lambda row, kind: ", ".join(
        kind + letter for letter in "abc"[: row.arity]
    )
    environment.tests["helper"] = lambda spelling: isinstance(spelling, Helper)
    return environment
