"""`fluxc persistence`."""

from __future__ import annotations

import argparse

from ._options import add_model, load_system, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="write the invasion rates")


def run(args: argparse.Namespace) -> int:
    from ..dynamics import require_csv_path

    if args.output:
        require_csv_path(args.output)
    result = load_system(args).persistence()
    if args.output:
        result.to_csv(args.output)
    if args.json:
        print_json(result.to_dict())
    else:
        print(result)
    return 3 if result.persistent is None else 0
