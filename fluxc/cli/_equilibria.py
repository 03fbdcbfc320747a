"""`fluxc equilibria`: interior and boundary equilibria, with their stability."""

from __future__ import annotations

import argparse
import warnings
from functools import partial

from ._options import add_model, add_show, add_time_limit, overrides, shown, within_time_limit
from ._output import add_files, answer, require_files, write_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_time_limit(parser)
    add_files(parser)
    add_show(parser, "the states, fluxes or expressions to print and draw")


def run(args: argparse.Namespace) -> int:
    from ..continuation import Equilibria, equilibria_view
    from ..system import compile

    values = overrides(args)
    require_files(args, Equilibria)
    system = compile(args.model)
    names = shown(args, system.model)
    view = equilibria_view(system._compiled, values, names) if names else None
    with warnings.catch_warnings():
        if not (args.json or args.output == "-"):  # The printed result has them as notes.
            warnings.simplefilter("ignore", UserWarning)
        result, stopped = within_time_limit(args, partial(system.equilibria, values))
    chosen = view(result) if view else result
    files = write_files(args, result, chosen.plot)
    answer(args, result, chosen)
    return stopped or files.status
