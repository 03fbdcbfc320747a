"""`fluxc equilibria`: interior and boundary equilibria, with their stability."""

from __future__ import annotations

import argparse

from ._options import add_model, overrides
from ._output import add_files, answer, require_files, write_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_files(parser)


def run(args: argparse.Namespace) -> int:
    from ..continuation import Equilibria
    from ..system import compile

    values = overrides(args)
    require_files(args, Equilibria)
    result = compile(args.model).equilibria(values)
    write_files(args, result)
    answer(args, result)
    return 0
