"""`fluxc models`."""

from __future__ import annotations

import argparse

from ._options import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--paths", action="store_true", help="show each spec's file instead")


def run(args: argparse.Namespace) -> int:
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
    if args.json:
        print_json({"models": entries})
        return 0
    for entry in entries:
        detail = str(entry["path" if args.paths else "description"])
        print(f"{entry['name']:<22}{detail.splitlines()[0] if detail else ''}")
    return 0
