"""`fluxc sweep`."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import TYPE_CHECKING

from modelspec import InputError

from ._options import (
    add_model,
    add_show,
    assignments,
    load_system,
    number,
    numbers,
    overrides,
    shown,
)
from ._output import add_files, answer, require_files, write_files

if TYPE_CHECKING:
    from ..core import Array

_FORM = "NAME=LO:HI:COUNT, NAME=LO:HI:COUNT:log or NAME=A,B,C"
_MOST_PER_AXIS = 10_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add = parser.add_argument
    add(
        "axes",
        nargs="+",
        metavar="NAME=LO:HI:COUNT",
        help="a parameter or initial value to vary; add :log for equal ratios, or list NAME=A,B,C",
    )
    add("--until", required=True, metavar="T", help="the time to stop at")
    add("--paired", action="store_true", help="pair the values in order instead of making a grid")
    add("--transient", metavar="T", help="keep minimum, maximum and mean from this time on")
    add("--points", type=int, metavar="N", help="keep trajectories at N equally spaced times")
    add("--rtol", metavar="R", help="relative tolerance")
    add("--atol", metavar="A", help="absolute tolerance (default: none)")
    add("--max-steps", type=int, metavar="N", help="give up on a member after about N steps")
    add("--threads", type=int, metavar="N", help="default: one per core")
    add_files(parser, ".csv, .json or .nc")
    add_show(parser, "the states, fluxes or expressions to draw")
    add("--statistic", metavar="WHICH", help="draw final, minimum, maximum, mean or range")


def run(args: argparse.Namespace) -> int:
    from ..ensemble import Sweep, require_plot

    members, options = parse_axes(args.axes), numbers(args, "until", "transient", "rtol", "atol")
    options |= {name: getattr(args, name) for name in ("points", "max_steps", "threads")}
    require_files(args, Sweep, "show", "statistic")
    system = load_system(args)
    names = shown(args, system.model)
    require_plot(system.model, members, names, args.statistic, "transient" in options)
    result = system.sweep(members, grid=not args.paired, parameters=overrides(args), **options)
    files = write_files(args, result, lambda: result.plot(*names, statistic=args.statistic))
    answer(args, result, result, *files.summary("Add -o FILE.csv for every member."))
    return files.status or (3 if result.failed.all() else 0)


def parse_axes(words: Iterable[str]) -> dict[str, Array]:
    """The values that words such as d=0.5:2:64 stand for."""
    return {name: _axis(name, text) for name, text in assignments(words, _FORM).items()}


def _axis(name: str, text: str) -> Array:
    import numpy as np

    if ":" not in text:
        return np.array([number(word, f"a value of {name}") for word in text.split(",")])
    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise InputError(f"cannot read {name}={text}. Write {_FORM}.")
    low, high = (number(word, f"an end of {name}") for word in parts[:2])
    count = number(parts[2], f"the count of {name}")
    fewest = 1 if low == high else 2
    if not (count.is_integer() and fewest <= count <= _MOST_PER_AXIS):
        raise InputError(
            f"the count of {name} is {parts[2]}. "
            f"Give a whole number from {fewest} to {_MOST_PER_AXIS:,}."
        )
    if not parts[3:]:
        return np.linspace(low, high, int(count))
    if min(low, high) <= 0:
        raise InputError(f"{name}={text} is logarithmic, so give two positive ends.")
    return np.geomspace(low, high, int(count))
