"""`fluxc show`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modelspec.language import write_text

from ._options import add_model, load_model
from ._output import print_json

if TYPE_CHECKING:
    from modelspec import Model

_SECTIONS = ("equations", "fluxes", "parameters", "budgets", "jacobian", "scaled")
_SUFFIXES = {".tex": "latex", ".md": "markdown"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--format",
        choices=("text", "latex", "markdown"),
        help="text by default, or what the output's name ends in (.tex, .md)",
    )
    parser.add_argument(
        "--only", action="append", choices=_SECTIONS, help="print just this section (repeatable)"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write to a file")


def run(args: argparse.Namespace) -> int:
    model = load_model(args)
    if args.output:
        write_text(args.output, _document(model, args) + "\n")
    if args.json:
        print_json(_description(model))
    else:
        print(f"Wrote {args.output}." if args.output else _document(model, args))
    return 0


def _document(model: Model, args: argparse.Namespace) -> str:
    from modelspec.display import Heading, ModelBlocks, as_latex, as_markdown, as_text, shown
    from modelspec.sections import section

    blocks = [] if args.only else ModelBlocks(model).title()
    for name in dict.fromkeys(args.only or _SECTIONS):
        title, content = section(name, model, is_asked_for=bool(args.only))
        if any(shown(content)):
            blocks += [Heading(title), *content]
    style = args.format or _SUFFIXES.get(Path(args.output or "").suffix.lower(), "text")
    return {"text": as_text, "latex": as_latex, "markdown": as_markdown}[style](blocks)


def _description(model: Model) -> dict[str, Any]:
    from modelspec.language import formula_text

    rates = model.derivatives()
    return {
        "name": model.name,
        "description": model.description,
        "citation": model.citation,
        "time_unit": model.time_unit,
        "period": model.period,
        "states": {
            name: {"initial": formula_text(s.initial), "unit": s.unit, "pool": s.is_pool}
            for name, s in model.states.items()
        },
        "parameters": {
            name: {"value": p.value, "unit": p.unit, "range": p.range}
            for name, p in model.parameters.items()
        },
        "expressions": {name: formula_text(e.value) for name, e in model.expressions.items()},
        "fluxes": {name: formula_text(flux.rate) for name, flux in model.fluxes.items()},
        "equations": {state: formula_text(rate) for state, rate in rates.items()},
        "jacobian": {
            state: {
                by: formula_text(rate.diff(by))
                for by in sorted(rate.free_symbols & rates.keys(), key=str)
            }
            for state, rate in rates.items()
        },
    }
