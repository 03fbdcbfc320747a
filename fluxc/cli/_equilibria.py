"""`fluxc equilibria`: interior and boundary equilibria, with their stability."""

from __future__ import annotations

import argparse
from functools import partial

from ._options import add_model, add_time_limit, overrides, within_time_limit
from ._output import add_files, answer, require_files, write_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_time_limit(parser)
    add_files(parser)


def run(args: argparse.Namespace) -> int:
    from ..continuation import Equilibria
    from ..system import compile

    values = overrides(args)
    require_files(args, Equilibria)
    result, stopped = within_time_limit(args, partial(compile(args.model).equilibria, values))
    write_files(args, result)
    answer(args, result)
    return stopped
