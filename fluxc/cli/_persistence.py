"""`fluxc persistence`."""

from __future__ import annotations

import argparse

from ._options import add_model, load_system
from ._output import add_files, answer, require_files, write_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_files(parser)


def run(args: argparse.Namespace) -> int:
    from ..dynamics import Persistence

    require_files(args, Persistence)
    result = load_system(args).persistence()
    files = write_files(args, result)
    answer(args, result)
    return files.status or (3 if result.persistent is None else 0)
