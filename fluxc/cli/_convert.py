"""`fluxc convert`: SBML to a spec, or a spec to SBML."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from modelspec import InputError
from modelspec.language import require_writable, write_text

from ._options import add_model, load_model
from ._output import print_json

if TYPE_CHECKING:
    from modelspec import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("target", nargs="?", metavar="FILE", help="the same as --output")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="a spec (.py) or SBML (.xml, .sbml); without it, the other format is printed",
    )


def run(args: argparse.Namespace) -> int:
    if args.target and args.output:
        raise InputError("the output is named twice. Give either FILE or --output FILE.")
    output = args.output or args.target
    as_sbml = _wants_sbml(output) if output else None
    model = load_model(args)
    if as_sbml is None:
        as_sbml = model.location is not None  # Only a model from SBML has no place in a spec.
    text, notes = _convert(model, as_sbml, output)
    if output:
        _require_another_file(output, args.model)
        write_text(output, text)
    if args.json:
        result = {"output": output} if output else {"text": text}
        print_json({"format": "sbml" if as_sbml else "spec", **result, "notes": notes})
        return 0
    print(f"wrote {output}\n" if output else text, end="")
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    return 0


def _wants_sbml(output: str) -> bool:
    from ..specs import SBML_SUFFIXES

    require_writable(output, (".py", *SBML_SUFFIXES))
    return Path(output).suffix.lower() in SBML_SUFFIXES


def _convert(model: Model, as_sbml: bool, output: str | None) -> tuple[str, list[str]]:
    if as_sbml:
        from modelspec.sbml import export_sbml

        return export_sbml(model)
    from modelspec.language import spec_text

    return spec_text(model, Path(output).expanduser().parent if output else None), []


def _require_another_file(output: str, source: str) -> None:
    paths = [os.path.expanduser(path) for path in (output, source)]
    if all(map(os.path.exists, paths)) and os.path.samefile(*paths):
        raise InputError(f"{output} is the model itself. Choose another file to write.")
