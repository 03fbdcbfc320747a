"""`fluxc report`."""

from __future__ import annotations

import argparse

from ._continue import read_ranges
from ._options import add_model, add_show, load_model, numbers, shown
from ._output import answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "ranges",
        nargs="*",
        metavar="NAME=LO:HI",
        help="add a bifurcation diagram over one or two ranges; NAME alone takes its declared one",
    )
    parser.add_argument("--until", metavar="T", help="the end of the time series")
    parser.add_argument("-o", "--output", metavar="FILE", help="the page (default: NAME.html)")
    add_show(parser, "the states, fluxes or expressions in the time series and the diagram")


def run(args: argparse.Namespace) -> int:
    from ..reporting import write_report

    until = numbers(args, "until").get("until")
    model = load_model(args)
    ranges = read_ranges(args.ranges, model)
    path, sections = write_report(model, args.output, ranges, until, shown(args, model))
    unfinished = {section.title: section.failure for section in sections if section.failure}
    titles = [section.title for section in sections]
    document = {"path": str(path), "sections": titles, "unfinished": unfinished}
    answer(args, document, f"Wrote {path}.")
    return 3 if unfinished else 0
