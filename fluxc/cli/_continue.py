"""`fluxc continue`: a bifurcation diagram from one or two parameter ranges."""

from __future__ import annotations

import argparse
import warnings
from functools import partial
from typing import TYPE_CHECKING

from modelspec import InputError

from ._options import (
    add_model,
    add_show,
    add_time_limit,
    assignments,
    number,
    overrides,
    shown,
    within_time_limit,
)
from ._output import add_files, answer, report_fault, require_files, write_files

if TYPE_CHECKING:
    from modelspec import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add = parser.add_argument
    add(
        "ranges",
        nargs="+",
        metavar="NAME=LO:HI",
        help="one or two parameters or conserved totals; NAME alone takes its declared range",
    )
    add("--no-cycles", action="store_true", help="equilibria and their bifurcations only")
    add("--at", metavar="NAME=VALUE", help="also give every solution at this value")
    add("--max-steps", type=int, metavar="N", help="in each direction of a branch (default 2000)")
    add("--max-period", type=float, metavar="T", help="end branches of cycles at this period")
    add("--doublings", type=int, metavar="N", help="levels of doubled cycles (default 3)")
    add_time_limit(parser)
    add_files(parser, "the diagram (.json) or its table (.csv)")
    add_show(parser, "the states, fluxes or expressions to draw, or period")
    add(
        "--statistic", metavar="WHICH", help="draw a cycle's maximum (peak), minimum, mean or range"
    )


def run(args: argparse.Namespace) -> int:
    from ..continuation import Diagram, empty_diagram, solutions_text
    from ..system import compile

    require_files(args, Diagram, "show", "statistic")
    values = overrides(args)
    at = assignments([] if args.at is None else [args.at], "--at NAME=VALUE")
    wanted = {name: number(text, f"the value of {name}") for name, text in at.items()}
    system = compile(args.model)
    ranges, names = read_ranges(args.ranges, system.model), shown(args, system.model)
    if wanted or names or args.statistic is not None:
        rehearsal = empty_diagram(system._compiled, ranges, values)
        rehearsal._require_plot(names, args.statistic)
        if wanted:
            rehearsal.at(wanted)
    limits = {name: getattr(args, name) for name in ("max_steps", "max_period", "doublings")}
    work = partial(
        system.diagram,
        ranges,
        parameters=values,
        cycles=not args.no_cycles,
        **{name: value for name, value in limits.items() if value is not None},
    )
    diagram, stopped = within_time_limit(args, work)
    status = write_files(
        args, diagram, lambda: diagram.plot(*names, statistic=args.statistic)
    ).status
    try:
        solutions = diagram.at(wanted) if wanted else None
    except (Exception, KeyboardInterrupt) as error:
        solutions, status = None, report_fault(f"--at {args.at} has no answer", error)
    if solutions is None:
        answer(args, diagram)
    else:
        document = diagram.to_dict() | {"solutions": [point.to_dict() for point in solutions]}
        answer(args, document, diagram, "", solutions_text(solutions))
    for index, branch in enumerate(diagram.branches, 1):
        if branch.failed and not stopped:
            warnings.warn(f"branch {index} is incomplete ({'; '.join(branch.ends)}).", stacklevel=1)
    has_failed = diagram.branches and all(branch.failed for branch in diagram.branches)
    return stopped or status or (3 if has_failed else 0)


def read_ranges(words: list[str], model: Model) -> dict[str, tuple[float, float]]:
    ranges = {}
    for word in words:
        name, _, text = (part.strip() for part in word.partition("="))
        declared = model.parameters[name].range if word in model.parameters else None
        if name in ranges:
            raise InputError(f"{name} is given twice. Keep one range, or vary two parameters.")
        if declared:
            ranges[name] = declared
        elif name and text.count(":") == 1:
            low, high = (number(end, f"an end of the range of {name}") for end in text.split(":"))
            ranges[name] = low, high
        else:
            raise InputError(f"cannot read {word!r}. Write NAME=LO:HI, such as d=0.5:2.")
    if len(ranges) > 2:
        raise InputError(f"{len(ranges)} ranges are given. A diagram takes one or two.")
    return ranges
