"""`fluxc attractor`."""

from __future__ import annotations

import argparse
from functools import partial
from typing import TYPE_CHECKING, Any

from modelspec import InputError

from ._options import (
    add_model,
    add_show,
    add_time_limit,
    assignments,
    load_system,
    number,
    numbers,
    overrides,
    shown,
    within_time_limit,
)
from ._output import add_files, answer, print_json, require_files, write_files
from ._sweep import parse_axes

if TYPE_CHECKING:
    from ..system import System

# For each method of System: its task in words, and the options that it takes besides --until.
_METHODS = {
    "attractor": ("a single attractor", ("exponents", "rtol")),
    "attractors": ("a search from many starts", ("starts", "threads")),
    "poincare": ("a section", ("section", "points", "direction")),
    "orbit_diagram": ("an orbit diagram", ("state", "points", "starts", "threads")),
    "regime_map": ("a regime map", ("threads",)),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add = parser.add_argument
    add(
        "axes",
        nargs="*",
        metavar="NAME=LO:HI:COUNT",
        help="one gives an orbit diagram and two a regime map; COUNT may be left out",
    )
    add("--starts", type=int, metavar="N", help="look for coexisting attractors from N starts")
    add("--poincare", action="store_true", help="make a Poincaré section")
    add(
        "--section",
        metavar="X[=LEVEL]",
        help="cut where X crosses LEVEL, at X's maxima, or t=PHASE",
    )
    add("--direction", choices=("up", "down"), help="of the crossings (default: up)")
    add("--state", metavar="X", help="the state in an orbit diagram (default: the first)")
    add("--points", type=int, metavar="N", help="in a section, or per value of an orbit diagram")
    add("--until", metavar="T", help="follow a trajectory this long (default: until it is clear)")
    add("--exponents", type=int, metavar="N", help="how many to find on a torus or in chaos")
    add("--rtol", metavar="R", help="relative tolerance, for a single attractor")
    add("--threads", type=int, metavar="N", help="default: one per core")
    add_time_limit(parser)
    add_files(parser)
    add_show(parser, "the series to draw, or the two states of a plane")


def run(args: argparse.Namespace) -> int:
    from ..dynamics import Attractor

    values = _values(args.axes)
    method = _method(args, len(values))
    options = _options(args, method)
    require_files(args, Attractor)  # All five results write the same kinds of file.
    system = load_system(args)
    names = shown(args, system.model)
    if method == "orbit_diagram" and names:  # Its one state is chosen before the work.
        if names != [options.setdefault("state", names[0])]:
            raise InputError("an orbit diagram shows one state. Name one, in --show or --state.")
        names = []
    elif names:
        _require_shown(system, args, method, names, options.get("section"))
    analyse = getattr(system, method)
    work = partial(analyse, *[values] * bool(values), parameters=overrides(args), **options)
    result, stopped = within_time_limit(args, work)
    if not args.json:  # The verdict comes first, since an unbounded run has no orbit to write.
        answer(args, result)
    files = write_files(args, result, lambda: result.plot(*names))
    if args.json:
        print_json(result)
    return stopped or files.status or (0 if result.decided else 3)


def _require_shown(
    system: System, args: argparse.Namespace, method: str, names: list[str], section: Any
) -> None:
    from ..core import without_running_totals
    from ..dynamics import Attractor, require_plane
    from ..results import require_series

    if method == "regime_map":
        raise InputError("--show does not apply to a regime map. Leave it out.")
    require_files(args, Attractor, "show")
    cut = [section] if isinstance(section, str) else list(section or ())
    part = without_running_totals(system._compiled, overrides(args), named=cut, only_monotone=True)
    for name in set(names) & set(part.left_out):
        raise InputError(f"{name} is a running total, which never settles. Use simulate.")
    if method == "attractor":
        require_series(part.compiled.model, names)
    else:
        require_plane(part.compiled.model, names)


def _values(words: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, text in assignments(words, "NAME=LO:HI or NAME=LO:HI:COUNT").items():
        if text.count(":") == 1:
            values[name] = tuple(number(end, f"an end of {name}") for end in text.split(":"))
        elif ":" in text or "," in text:
            values |= parse_axes([f"{name}={text}"])
        else:
            raise InputError(f"{name}={text} is no range. Write --set {name}={text} to fix it.")
    return values


def _method(args: argparse.Namespace, axes: int) -> str:
    if axes > 2:
        raise InputError(f"{axes} ranges are too many. Give one or two, and fix others with --set.")
    if args.poincare and axes:
        raise InputError("--poincare takes no range. Fix the value with --set NAME=VALUE.")
    if axes:
        return ("orbit_diagram", "regime_map")[axes - 1]
    if args.poincare or args.section is not None:
        return "poincare"
    return "attractor" if args.starts is None else "attractors"


def _options(args: argparse.Namespace, method: str) -> dict[str, Any]:
    names = {name for _, names in _METHODS.values() for name in names}
    options = {name: value for name in sorted(names) if (value := getattr(args, name)) is not None}
    task, taken = _METHODS[method]
    for name in options:
        if name not in taken:
            raise InputError(f"--{name} does not apply to {task}. Leave it out.")
    options |= numbers(args, "until", "rtol")
    if "=" in options.get("section", ""):
        ((name, level),) = assignments([options["section"]], "--section X=LEVEL").items()
        options["section"] = {name: number(level, f"the level of {name}")}
    return options
