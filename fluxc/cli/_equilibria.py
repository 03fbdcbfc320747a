"""`fluxc equilibria`: interior and boundary equilibria, with their stability."""

from __future__ import annotations

import argparse

from ._options import add_model, overrides, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)


def run(args: argparse.Namespace) -> int:
    from ..continuation import (
        equilibria_text,
        point_document,
        totals_text,
    )
    from ..system import compile

    values = overrides(args)
    points = compile(args.model).equilibria(values)
    totals = points.totals
    if args.json:
        print_json({"equilibria": [point_document(point) for point in points], "totals": totals})
    else:
        print(equilibria_text(points), *totals_text(totals), sep="\n")
    return 0
