"""`fluxc simulate`: one trajectory, as a summary, a data file, a plot or JSON."""

from __future__ import annotations

import argparse
import dataclasses
import sys
from typing import TYPE_CHECKING, Any

from modelspec import InputError
from modelspec.language import suggest

from ._options import add_model, load_system, number, print_json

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
    add("-o", "--output", metavar="FILE", help="write a .csv or .nc file; - prints CSV")
    add("--plot", metavar="FILE", help="draw the time series to a .png, .pdf or .svg file")
    add("--show", action="append", default=[], metavar="NAME", help="a series to plot (repeatable)")
    add("--phase", nargs=2, metavar=("X", "Y"), help="plot Y against X instead of against time")
    add("--log", action="store_true", help="plot on a logarithmic scale")


def run(args: argparse.Namespace) -> int:
    from ..integrate import IntegrationError

    options = _options(args)
    _require_destinations(args)
    system = load_system(args)
    _require_series(system.model, [*args.show, *(args.phase or ())])
    try:
        result = system.simulate(**options)
    except IntegrationError as error:
        return _report_failure(args, error)
    _write_files(args, result)
    if args.json:
        print_json(_document(args, result))
    elif args.output != "-":
        print(_summary(args, system.model, result))
    return 0


def _options(args: argparse.Namespace) -> dict[str, Any]:
    if args.until is None and args.times is None:
        raise InputError("simulate needs an end time. Add --until T.")
    texts = {name: getattr(args, name) for name in ("until", "start", "rtol", "atol")}
    return {
        **{name: number(text, f"--{name}") for name, text in texts.items() if text is not None},
        "times": args.times and [number(word, "a time") for word in args.times.split(",")],
        "points": args.points,
        "method": args.method,
        "max_steps": args.max_steps,
        "sensitivities": args.sensitivity,
        "totals": args.budget,
    }


def _require_destinations(args: argparse.Namespace) -> None:
    from ..results import require_data_path, require_plot_path

    if args.output == "-" and args.json:
        raise InputError("-o - and --json both print the results. Choose one.")
    if args.output not in (None, "-"):
        require_data_path(args.output)
    if args.plot is not None:
        require_plot_path(args.plot)
    elif args.show or args.phase or args.log:
        raise InputError("--show, --phase and --log shape a plot. Add --plot FILE.")


def _require_series(model: Model, names: list[str]) -> None:
    known = ["t", *model.states, *model.fluxes, *model.expressions, *model.tables]
    for name in names:
        if name not in known:
            raise InputError(f"{model.name} has no series {name!r}. {suggest(name, known)}")


def _report_failure(args: argparse.Namespace, error: IntegrationError) -> int:
    """Say what went wrong, and still deliver the run so far."""
    print(f"fluxc: {error}", file=sys.stderr)
    document = {"error": str(error), "status": error.exit_status}
    document["failure"] = {"t": error.t, "state": error.state, "flux": error.flux}
    if error.run is not None and error.run.t.size:
        _write_files(args, error.run)
        document |= _document(args, error.run)
        for path in _paths(args):
            print(f"fluxc: {path} holds the run up to t = {error.run.t[-1]:g}.", file=sys.stderr)
    if args.json:
        print_json(document)
    return error.exit_status


def _paths(args: argparse.Namespace) -> list[str]:
    return [path for path in (args.output, args.plot) if path not in (None, "-")]


def _write_files(args: argparse.Namespace, result: Run) -> None:
    from ..results import is_netcdf, print_csv, save_figure

    if args.output == "-":
        print_csv(result._columns(), sys.stdout)
    elif args.output is not None:
        (result.to_netcdf if is_netcdf(args.output) else result.to_csv)(args.output)
    if args.phase:
        save_figure(result.plot_phase(*args.phase, log=args.log), args.plot)
    elif args.plot:
        save_figure(result.plot(*args.show, log=args.log), args.plot)


def _document(args: argparse.Namespace, result: Run) -> dict[str, Any]:
    document: dict[str, Any] = {
        "t": result.t,
        "states": result.states,
        "fluxes": result.fluxes,
        "expressions": result.expressions,
        "parameters": result.parameters,
        "statistics": result.statistics._asdict(),
    }
    if args.sensitivity:
        document["sensitivities"] = {
            to: {state: result.sensitivity(state, to) for state in result.states}
            for to in args.sensitivity
        }
    if args.budget:
        document["totals"] = {flux: values[-1] for flux, values in result.totals.items()}
        document["budgets"] = [
            dataclasses.asdict(budget) | {"closure_error": budget.closure_error}
            for budget in result.budgets.values()
        ]
    return document


def _summary(args: argparse.Namespace, model: Model, result: Run) -> str:
    steps, stiff, _, switches = result.statistics
    counts = [f"{steps:,} steps"] + [f"{stiff:,} stiff"] * bool(stiff)
    counts += [f"{switches:,} switch{'es' * (switches > 1)}"] * bool(switches)
    width = max(5, *map(len, result.states))
    heads = ["first", "final", "minimum", "maximum", *(f"d final/d{to}" for to in args.sensitivity)]
    lines = [
        f"{model.name} from t = {result.t[0]:g} to {result.t[-1]:g}: {', '.join(counts)}",
        "",
        f"{'state':<{width}}" + "".join(f" {head:>14}" for head in heads),
    ]
    for name, values in result.states.items():
        cells = [values[0], values[-1], values.min(), values.max()]
        cells += [result.sensitivity(name, to)[-1] for to in args.sensitivity]
        row = f"{name:<{width}}" + "".join(f" {cell:14.7g}" for cell in cells)
        lines.append(f"{row}  {model.states[name].unit or ''}".rstrip())
    if args.budget:
        lines += [f"\n{budget}" for budget in result.budgets.values()]
        lines += ["\nflux totals"] * bool(model.fluxes)
        width = max(map(len, model.fluxes), default=0)
        lines += [f"  {flux:<{width}}  {total[-1]:14.8g}" for flux, total in result.totals.items()]
    wrote = " and ".join(_paths(args))
    lines += ["", f"Wrote {wrote}." if wrote else "Add -o FILE or --plot FILE for the whole run."]
    return "\n".join(lines)
