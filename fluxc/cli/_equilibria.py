"""`fluxc equilibria`: interior and boundary equilibria, with their stability."""

from __future__ import annotations

import argparse

from ._options import add_model, overrides, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)


def run(args: argparse.Namespace) -> int:
    from .._system import compile
    from ..continuation._setup import make_family
    from ..continuation._storage import point_document
    from ..continuation._summary import equilibria_text, totals_text
    from ..continuation._totals import named_totals

    values = overrides(args)
    system = compile(args.model)
    points = system.equilibria(values)
    totals = named_totals(make_family(system, {}, values))
    if args.json:
        print_json({"equilibria": [point_document(point) for point in points], "totals": totals})
    else:
        print(equilibria_text(points), *totals_text(totals), sep="\n")
    return 0
