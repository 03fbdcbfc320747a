"""`fluxc simulate`: one trajectory, as a summary, a data file, a plot or JSON."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

from modelspec import InputError
from modelspec.language import stage

from ._options import add_model, add_show, load_system, number, numbers, shown
from ._output import Delivery, add_files, answer, print_json, require_files, write_files

if TYPE_CHECKING:
    from modelspec import Model

    from ..integrate import IntegrationError, Run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add = parser.add_argument
    add("--until", metavar="T", help="the end time")
    add("--points", type=int, metavar="N", help="output times, both ends included (default 1001)")
    add("--times", metavar="T1,T2,...", help="output times, instead of --until and --points")
    add("--start", default="0", metavar="T", help="the time of the initial values (default 0)")
    add("--rtol", metavar="R", help="relative tolerance (default 1e-9)")
    add("--atol", metavar="A", help="absolute tolerance (default: none, so control is relative)")
    add("--method", default="auto", help="auto (default), dop853, rosenbrock or taylor")
    add("--max-steps", type=int, metavar="N", help="give up after N steps (default 100000000)")
    add(
        "--sensitivity",
        action="append",
        default=[],
        metavar="NAME",
        help="differentiate by a parameter or an initial value (repeatable)",
    )
    add("--budget", action="store_true", help="keep flux totals, and print each budget")
    add_files(parser, ".csv, .json or .nc")
    add_show(parser, "the states, fluxes or expressions to draw")
    add("--phase", nargs=2, metavar=("X", "Y"), help="plot Y against X instead of against time")
    add("--log", action="store_true", help="plot on a logarithmic scale")


def run(args: argparse.Namespace) -> int:
    from ..integrate import IntegrationError, Run
    from ..results import require_series

    options = _options(args)
    require_files(args, Run, "show", "phase", "log")
    if args.show and args.phase:
        raise InputError("--show and --phase each choose what to draw. Keep one.")
    system = load_system(args)
    names = shown(args, system.model)
    require_series(system.model, args.phase or names, "t")
    try:
        with stage("integrate"):
            result = system.simulate(**options)
    except IntegrationError as error:
        return _report_failure(args, error, names)
    files = _write_files(args, result, names)
    last = files.summary("Add -o FILE or --plot FILE for the whole run.")
    answer(args, result, _summary(args, system.model, result), "", *last)
    return files.status


def _options(args: argparse.Namespace) -> dict[str, Any]:
    if args.until is None and args.times is None:
        raise InputError("simulate needs an end time. Add --until T.")
    return {
        **numbers(args, "until", "start", "rtol", "atol"),
        "times": args.times and [number(word, "a time") for word in args.times.split(",")],
        "points": args.points,
        "method": args.method,
        "max_steps": args.max_steps,
        "sensitivities": args.sensitivity,
        "totals": args.budget,
    }


def _report_failure(args: argparse.Namespace, error: IntegrationError, names: list[str]) -> int:
    """Say what went wrong, and still deliver the run so far."""
    print(f"fluxc: {error}", file=sys.stderr)
    document = {"error": str(error), "status": error.exit_status}
    document["failure"] = {"t": error.t, "state": error.state, "flux": error.flux}
    if error.run is not None and error.run.t.size:
        document |= error.run.to_dict() if args.json else {}
        for path in _write_files(args, error.run, names).written:
            print(f"fluxc: {path} holds the run up to t = {error.run.t[-1]:g}.", file=sys.stderr)
    if args.json:
        print_json(document)
    return error.exit_status


def _write_files(args: argparse.Namespace, result: Run, names: list[str]) -> Delivery:
    plot = result.plot_phase if args.phase else result.plot
    return write_files(args, result, lambda: plot(*args.phase or names, log=args.log))


def _summary(args: argparse.Namespace, model: Model, result: Run) -> str:
    from modelspec.display import aligned

    steps, stiff, _, switches = result.statistics
    counts = [f"{steps:,} steps"] + [f"{stiff:,} stiff"] * bool(stiff)
    counts += [f"{switches:,} switch{'es' * (switches > 1)}"] * bool(switches)
    heads = ["first", "final", "minimum", "maximum", *(f"d final/d{to}" for to in args.sensitivity)]
    rows = [["state", *(f"{head:>13}" for head in heads), ""]]
    for name, values in result.states.items():
        cells = [values[0], values[-1], values.min(), values.max()]
        cells += [result.sensitivity(name, to)[-1] for to in args.sensitivity]
        rows.append([name, *(f"{cell:13.7g}" for cell in cells), model.states[name].unit or ""])
    span = f"from t = {result.t[0]:g} to {result.t[-1]:g}"
    parts = [f"{model.name} {span}: {', '.join(counts)}", aligned(rows)]
    if args.budget:
        parts += map(str, result.budgets.values())
        totals = [(flux, f"{total[-1]:14.8g}") for flux, total in result.totals.items()]
        parts += [f"flux totals\n{aligned(totals, '  ')}"] if totals else []
    return "\n\n".join(parts)
