"""What commands print and write. Nothing heavy is imported up front."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from modelspec import InputError, Result
from modelspec.display import json_data
from modelspec.language import require_writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results import Plotted


def add_files(parser: argparse.ArgumentParser, formats: str = ".csv or .json") -> None:
    """Add --output and --plot."""
    parser.add_argument("-o", "--output", metavar="FILE", help=f"write {formats}; - prints CSV")
    parser.add_argument("--plot", metavar="FILE", help="draw to a .png, .pdf or .svg file")


def require_files(args: argparse.Namespace, kind: type[Result]) -> None:
    """Refuse what `write_files` would, before the work is done."""
    from ..results import FIGURE_SUFFIXES

    if args.output == "-" and args.json:
        raise InputError("-o - and --json both print the results. Choose one.")
    if args.output not in (None, "-"):
        kind.require_path(args.output)
    if args.plot is not None:
        require_writable(args.plot, FIGURE_SUFFIXES)


def write_files(
    args: argparse.Namespace, result: Plotted, draw: Callable[[], Figure] | None = None
) -> list[str]:
    """Serve --output and --plot, and return the names written. `draw` replaces `result.plot`."""
    from ..results import save_figure

    if args.output == "-":
        result.to_csv(sys.stdout)
    elif args.output:
        result.save(args.output)
    if args.plot:
        save_figure((draw or result.plot)(), args.plot)
    return [path for path in (args.output, args.plot) if path not in (None, "-")]


def answer(args: argparse.Namespace, result: Result | Mapping[str, Any], *lines: object) -> None:
    """Print the result as JSON if that was asked for, or else `lines`, or else its own text."""
    if args.json:
        print_json(result)
    elif not ("plot" in args and args.output == "-"):  # Then `write_files` prints the table.
        print(*lines or [result], sep="\n")


def print_json(result: Result | Mapping[str, Any]) -> None:
    data = result.to_dict() if isinstance(result, Result) else json_data(result)
    print(json.dumps(data, allow_nan=False))
