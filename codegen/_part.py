"""What every generated module has in common."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ._fusion import FUSED
from ._graph import Graph, Node
from ._operations import OPERATIONS, Helper
from ._program import Program
from ._stages import stages

if TYPE_CHECKING:
    import jinja2

TABLE_VERSION = 1
CAPSULE_NAME = f"fluxc.table.{TABLE_VERSION}"


class Formulas(NamedTuple):
    """What each kernel of a part computes, for generated code and the interpreter alike."""

    graph: Graph
    kernels: dict[str, Sequence[Node]]


@dataclass(frozen=True)
class Part:
    """One kind of generated module. Parts are built apart, so a run pays only for its own."""

    formulas: Callable[[Program], Formulas]
    source: Callable[[Program], str]
    flags: tuple[str, ...] = ()  # for the C compiler, after the common ones
    libraries: tuple[str, ...] = ()  # for the linker
    per_instruction_set: bool = False
    # Whether a package that ships this program builds the part ahead of time.
    prebuilt: Callable[[Program], bool] = lambda _: True


def render(template: str, program: Program, **values: Any) -> str:
    """Fill a template. Templates can `include` the .pxd files of this package."""
    return _environment().get_template(template).render(program=program, **values)


def interpreter_header() -> str:
    """The C source of the interpreter's loops, which the core is built with."""
    inputs = ["end", "store", "number", "time", "state", "context", "direction"]
    template = _environment().get_template("interpreter.h.j2")
    return template.render(instructions=[*inputs, *OPERATIONS, *FUSED], used=OPERATIONS)


@functools.cache
def _environment() -> jinja2.Environment:
    import jinja2  # An interpreted model never needs it.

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
        factorial=math.factorial,
        fused=FUSED,
        stages=stages,
    )
    environment.filters["last_word"] = lambda text: text.split()[-1]
    # "double a, double b" for a row of two arguments.
    environment.filters["parameters"] = lambda row, kind: ", ".join(
        kind + letter for letter in "abc"[: row.arity]
    )
    environment.tests["helper"] = lambda spelling: isinstance(spelling, Helper)
    return environment
