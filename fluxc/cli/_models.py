"""`fluxc models`."""

from __future__ import annotations

import argparse

from ._output import answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--paths", action="store_true", help="show each spec's file instead")


def run(args: argparse.Namespace) -> int:
    from modelspec.display import aligned

    from ..specs import catalogue, load

    entries = [
        {
            "name": name,
            "description": (model := load(name)).description,
            "citation": model.citation,
            "states": list(model.states),
            "path": str(path),
        }
        for name, path in catalogue().items()
    ]
    detail = "path" if args.paths else "description"
    rows = [(str(entry["name"]), str(entry[detail]).split("\n")[0]) for entry in entries]
    answer(args, {"models": entries}, aligned(rows))
    return 0
