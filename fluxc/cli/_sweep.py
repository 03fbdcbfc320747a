"""`fluxc sweep`."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from modelspec import InputError

from ._options import add_model, assignments, load_system, number, overrides, print_json

if TYPE_CHECKING:
    from ..core import Array
    from ..ensemble import Sweep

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
    add("-o", "--output", metavar="FILE", help="write the results, as .csv or .nc")
    add("--plot", metavar="FILE", help="draw the results")


def run(args: argparse.Namespace) -> int:
    from ..results import is_netcdf, require_data_path, require_plot_path, save_figure

    members = parse_axes(args.axes)
    options = {
        name: number(text, f"--{name}")
        for name in ("until", "transient", "rtol", "atol")
        if (text := getattr(args, name)) is not None
    }
    if args.output:
        require_data_path(args.output)
    if args.plot:
        require_plot_path(args.plot)
    result = load_system(args).sweep(
        members,
        options["until"],
        grid=not args.paired,
        parameters=overrides(args),
        transient=options.get("transient"),
        points=args.points,
        rtol=options.get("rtol"),
        atol=options.get("atol"),
        max_steps=args.max_steps,
        threads=args.threads,
    )
    if args.output:
        (result.to_netcdf if is_netcdf(args.output) else result.to_csv)(args.output)
    if args.plot:
        save_figure(result.plot(), args.plot)
    if args.json:
        print_json(_document(result))
    else:
        _print_text(result, [path for path in (args.output, args.plot) if path])
    return 3 if result.failed.all() else 0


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


def _statistics(result: Sweep) -> dict[str, Mapping[str, Array]]:
    if result.transient is None:
        return {}
    return {"minimum": result.minimum, "maximum": result.maximum, "mean": result.mean}


def _document(result: Sweep) -> dict[str, Any]:
    """Lists have an entry for each member, with a grid's last axis running fastest."""
    states, count = list(result._compiled.model.states), len(result._members)
    groups = {"states": result._final, **_statistics(result)}
    document: dict[str, Any] = {
        "until": result.until,
        "shape": result.shape,
        "members": {name: values.ravel() for name, values in result.members.items()},
        **{key: {name: group[name].ravel() for name in states} for key, group in groups.items()},
        "fluxes": {name: result[name].ravel() for name in result._compiled.model.fluxes},
        "failures": [
            {"member": row, "message": reason}
            for row, reason in sorted(result._outcome.reasons.items())
        ],
    }
    if result.t.size:
        document["t"] = result.t
        document["trajectories"] = {n: result.trajectories[n].reshape(count, -1) for n in states}
    return document


def _print_text(result: Sweep, written: list[str]) -> None:
    import numpy as np

    print(repr(result).strip("<>") + ". Ranges over the members:")
    finished = ~result.failed
    if finished.any():
        groups = {"final": result._final, **_statistics(result)}
        states = result._compiled.model.states
        width = max(map(len, states)) + 2
        print(" " * width + "".join(f"{key:<26}" for key in groups).rstrip())
        for name in states:
            spans = (np.percentile(group[name][finished], [0, 100]) for group in groups.values())
            cells = (f"{low:.4g} to {high:.4g}" for low, high in spans)
            print(f"{name:<{width}}" + "".join(f"{cell:<26}" for cell in cells).rstrip())
    print(f"Wrote {' and '.join(written)}." if written else "Add -o FILE.csv for every member.")
