"""`fluxc build`: compile a model into the cache, or write it out as source files."""

from __future__ import annotations

import argparse
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from modelspec import InputError
from modelspec.language import stage, write_text

from . import _options
from ._output import print_json

if TYPE_CHECKING:
    from codegen import Program
    from modelspec import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_model(parser)
    parser.add_argument(
        "--all",
        action="store_true",
        help="include the code for sweeps and continuation, not only that for simulations",
    )
    export = parser.add_argument_group("write source files instead of compiling")
    export.add_argument("--source", metavar="FOLDER", help="the Cython that fluxc compiles")
    export.add_argument("--c", metavar="FOLDER", help="a C source and header for a host model")
    export.add_argument("--fortran", metavar="FOLDER", help="a Fortran module for a host model")
    export.add_argument(
        "--prefix", metavar="NAME", help="starts the names of files and routines (default: model's)"
    )


def run(args: argparse.Namespace) -> int:
    model = _options.load_model(args)
    if any(folder is not None for folder in (args.source, args.c, args.fortran)):
        files = dict(_source_files(model, args))
        for path, text in files.items():
            _write(path, text)
        result = {"files": [str(path) for path in files]}
        summary = "\n".join(f"wrote {path}" for path in files)
    elif args.prefix is not None:
        raise InputError("--prefix names source files. Add --source, --c or --fortran.")
    else:
        result = {"parts": _compile(model, args.all)}
        summary = f"{model.name} is compiled: {', '.join(result['parts'])}"
    if args.json:
        print_json({"model": model.name, **result})
    else:
        print(summary)
    return 0


def _parts(program: Program, everything: bool) -> list[str]:
    from codegen import find_part, part_names

    return [n for n in part_names() if find_part(n).prebuilt(program)] if everything else ["base"]


def _compile(model: Model, everything: bool) -> list[str]:
    from ..core import CompiledModel

    compiled = CompiledModel(model, "compiled")
    parts = _parts(compiled.program, everything)
    for name in parts:
        compiled.part(name)
    return parts


def _source_files(model: Model, args: argparse.Namespace) -> Iterator[tuple[Path, str]]:
    from codegen import lower
    from codegen.export import c_files, cython_files, fortran_files, name_prefix
    from modelspec.language import require_constraints

    require_constraints(model)
    with stage("lower to a graph"):
        program, prefix = lower(model), name_prefix(model, args.prefix)
    parts = _parts(program, args.all)
    for folder, export in (
        (args.source, functools.partial(cython_files, parts=parts)),
        (args.c, c_files),
        (args.fortran, fortran_files),
    ):
        if folder is not None:
            with stage(f"generate source for {folder}"):
                for name, text in export(model, program, prefix).items():
                    yield Path(folder).expanduser() / name, text


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {path.parent}: {error.strerror}. Choose another."
        ) from None
    write_text(path, text)
