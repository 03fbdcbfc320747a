"""`fluxc continue`: a bifurcation diagram from one or two parameter ranges."""

from __future__ import annotations

import argparse
import warnings
from typing import TYPE_CHECKING, Any

from modelspec import InputError

from ._options import add_model, assignments, number, overrides, print_json

if TYPE_CHECKING:
    from modelspec import Model

    from ..continuation import Diagram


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
    add("-o", "--output", metavar="FILE", help="write the diagram (.json) or its table (.csv)")
    add("--plot", metavar="FILE", help="draw the diagram")
    add("--show", metavar="NAMES", help="the states to draw, or period, separated by commas")


def run(args: argparse.Namespace) -> int:
    from ..continuation import require_diagram_path
    from ..results import require_plot_path, save_figure
    from ..system import compile

    if args.plot:
        require_plot_path(args.plot)
    elif args.show:
        raise InputError("--show chooses what to draw. Add --plot FILE.")
    if args.output:
        require_diagram_path(args.output)
    values = overrides(args)
    at = assignments([args.at] if args.at else [], "--at NAME=VALUE")
    system = compile(args.model)
    limits = {name: getattr(args, name) for name in ("max_steps", "max_period", "doublings")}
    diagram = system.diagram(
        read_ranges(args.ranges, system.model),
        parameters=values,
        cycles=not args.no_cycles,
        **{name: value for name, value in limits.items() if value is not None},
    )
    wanted = {name: number(text, f"the value of {name}") for name, text in at.items()}
    solutions = diagram.at(wanted) if wanted else None
    if args.plot:
        shown = [name.strip() for name in args.show.split(",")] if args.show else []
        save_figure(diagram.plot(*shown), args.plot)
    if args.output:
        diagram.save(args.output)
    _print(diagram, solutions, args.json)
    for index, branch in enumerate(diagram.branches, 1):
        if branch.failed:
            warnings.warn(f"branch {index} is incomplete ({'; '.join(branch.ends)}).", stacklevel=1)
    return 3 if diagram.branches and all(branch.failed for branch in diagram.branches) else 0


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


def _print(diagram: Diagram, solutions: list[Any] | None, as_json: bool) -> None:
    from ..continuation import aligned, point_document, solutions_table

    if as_json:
        extra = {} if solutions is None else {"solutions": list(map(point_document, solutions))}
        print_json(diagram.to_dict() | extra)
        return
    print(diagram)
    if solutions is not None:
        print(
            f"\n{aligned(solutions_table(solutions)) if solutions else 'No solution lies there.'}"
        )
