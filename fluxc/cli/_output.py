"""What commands print and write. Nothing heavy is imported up front."""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from modelspec import FluxcError, InputError, Result, UnfinishedError
from modelspec.display import json_data
from modelspec.language import require_writable

from ._options import INTERRUPTED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results import Plotted


def add_files(parser: argparse.ArgumentParser, formats: str = ".csv or .json") -> None:
    """Add --output and --plot."""
    parser.add_argument("-o", "--output", metavar="FILE", help=f"write {formats}; - prints CSV")
    parser.add_argument("--plot", metavar="FILE", help="draw to a .png, .pdf or .svg file")


def require_files(args: argparse.Namespace, kind: type[Result], *shaping: str) -> None:
    """Refuse what `write_files` would, before the work. The options `shaping` need a figure."""
    from ..results import FIGURE_SUFFIXES

    if args.output == "-" and args.json:
        raise InputError("-o - and --json both print the results. Choose one.")
    if args.output not in (None, "-"):
        kind.require_path(args.output)
    if args.plot is not None:
        require_writable(args.plot, FIGURE_SUFFIXES)
    for option in shaping:
        if getattr(args, option) and not (args.plot or _is_figure(args.output)):
            raise InputError(f"--{option} shapes a plot. Add --plot FILE.")


class Delivery(NamedTuple):
    written: list[str]
    status: int  # not 0 if a file could not be made

    def summary(self, otherwise: str) -> list[str]:
        if self.written:
            return [f"Wrote {' and '.join(self.written)}."]
        return [] if self.status else [otherwise]


def write_files(
    args: argparse.Namespace, result: Plotted, draw: Callable[[], Figure] | None = None
) -> Delivery:
    """Serve --output and --plot. `draw` replaces `result.plot`.

    A fault is reported and not raised, so the other file is still written and the answer printed.
    """
    from ..results import save_figure

    if args.output == "-":
        result.to_csv(sys.stdout)
    written, status, may_keep = [], 0, False
    for path in dict.fromkeys(path for path in (args.output, args.plot) if path not in (None, "-")):
        try:
            if _is_figure(path):
                save_figure((draw or result.plot)(), path)
            else:
                result.save(path)
            written.append(path)
        except (Exception, KeyboardInterrupt) as error:
            status = max(status, report_fault(f"{path} was not written", error))
            may_keep |= not isinstance(error, UnfinishedError)  # Then there is nothing to write.
    if may_keep and not (args.json or args.output == "-") and all(map(_is_figure, written)):
        _keep(result)
    return Delivery(written, status)


def report_fault(what: str, error: BaseException) -> int:
    """Tell of a fault that came after the work, and return its exit status."""
    if isinstance(error, KeyboardInterrupt):
        reason, status = "interrupted.", INTERRUPTED
    elif isinstance(error, FluxcError):
        reason, status = str(error), 3
    else:
        reason, status = f"internal error ({type(error).__name__}: {error}).", 3
        if os.environ.get("FLUXC_TRACEBACK"):
            traceback.print_exception(error)
    print(f"fluxc: {what}: {reason}", file=sys.stderr)
    return status


def _keep(result: Plotted) -> None:
    """A printed summary is not the whole result, so save that where there may still be room."""
    try:
        path = Path(tempfile.mkdtemp(prefix="fluxc-")) / "result.json"
        result.save(path)
    except Exception as error:
        report_fault("no spare copy could be kept", error)
    else:
        print(f"fluxc: the result is kept in {path}.", file=sys.stderr)


def _is_figure(path: str | None) -> bool:
    from ..results import FIGURE_SUFFIXES

    return Path(path or "").suffix.lower() in FIGURE_SUFFIXES


def answer(args: argparse.Namespace, result: Result | Mapping[str, Any], *lines: object) -> None:
    """Print the result as JSON if that was asked for, or else `lines`, or else its own text."""
    if args.json:
        print_json(result)
    elif not ("plot" in args and args.output == "-"):  # Then `write_files` prints the table.
        print(*lines or [result], sep="\n")


def print_json(result: Result | Mapping[str, Any]) -> None:
    data = result.to_dict() if isinstance(result, Result) else json_data(result)
    print(json.dumps(data, allow_nan=False))
