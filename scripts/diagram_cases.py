"""Compare diagrams with reference points: `python scripts/diagram_cases.py cases.json [name ...]`.

The file is a list of cases. Each has a `name`, `equations`, `parameters`, a `start`, the `kind` of
its states ("pool" or "variable"), a forcing `period` or null, `ranges`, and the `expected` points:
each a `kind`, `parameters`, a `tolerance` and perhaps a `period`. A case may also have `options`
(`--no-cycles`), `expected_on_curves`, `expected_equilibria`, and under `today`, points known to
be `false`. The status is 1 if a point is missed or false.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import sympy

import fluxc
from fluxc.continuation import Diagram, Point
from modelspec import Model
from modelspec.display import spelled

Case = dict[str, Any]
_SAME_PERIOD = 2e-3  # relative; references give about four digits
_FALSE_TOLERANCE = 1e-6


def model_of(case: Case) -> Model:
    model = Model(case["name"].replace("-", "_"), period=case["period"])
    declare = model.pool if case["kind"] == "pool" else model.variable
    names = {name: declare(name, value) for name, value in case["start"].items()}
    names |= {name: model.parameter(name, value) for name, value in case["parameters"].items()}
    for name, rate in case["equations"].items():
        model.equation(names[name], sympy.sympify(rate, locals={"t": model.t} | names))
    return model


def matches(point: Point, wanted: Case, kind: str) -> bool:
    tolerance = wanted.get("tolerance", _FALSE_TOLERANCE)
    if "period" in wanted and not math.isclose(
        point.period or 0, wanted["period"], rel_tol=_SAME_PERIOD
    ):
        return False
    gaps = (abs(point.parameters[name] - value) for name, value in wanted["parameters"].items())
    return bool(kind == wanted["kind"] and max(gaps) <= tolerance)


def is_listed(diagram: Diagram, wanted: Case) -> bool:
    return any(matches(point, wanted, point.kind) for point in diagram.points)


def is_on_curve(diagram: Diagram, wanted: Case) -> bool:
    return any(matches(s, wanted, b.kind) for b in diagram.branches for s in b.solutions)


def missing_equilibria(diagram: Diagram, wanted: Case) -> list[str]:
    found = [point for point in diagram.at(wanted["parameters"]) if point.kind == "equilibrium"]
    faults = [f"{len(found)} equilibria of {wanted['count']}"] * (len(found) != wanted["count"])
    interior = wanted["interior"].items()
    if not any(all(math.isclose(p[k], x, rel_tol=1e-6) for k, x in interior) for p in found):
        faults.append("the interior equilibrium")
    return faults


def described(point: Case) -> str:
    period = f", period {point['period']:g}" if point.get("period") else ""
    return f"{point['kind']} at {spelled(point['parameters'], 10)}{period}"


def check(case: Case, *, verbose: bool) -> bool:
    """Print how the case went, and say whether it agrees with its reference."""
    system = fluxc.compile(model_of(case))
    system._compiled.with_derivatives()  # Compiling is not timed.
    system._compiled.part("lanes")
    start = time.process_time()
    diagram = system.diagram(case["ranges"], cycles="--no-cycles" not in case.get("options", ()))
    seconds = time.process_time() - start
    on_curves = case.get("expected_on_curves", [])
    missed = [described(each) for each in case["expected"] if not is_listed(diagram, each)]
    missed += [described(each) for each in on_curves if not is_on_curve(diagram, each)]
    count = len(case["expected"]) + len(on_curves)
    found = count - len(missed)
    if "expected_equilibria" in case:
        missed += missing_equilibria(diagram, case["expected_equilibria"])
    known_false = case.get("today", {}).get("false", [])
    false = [described(each) for each in known_false if is_listed(diagram, each)]
    print(
        f"{case['name']:12} found {found}/{count}, missed {len(missed)}, false {len(false)}, "
        f"{len(diagram.points)} points in all, complete {diagram.complete}, {seconds:.2f} CPU s"
    )
    failures = Counter(end for b in diagram.branches for end in b.ends if end.kind == "failed")
    lines = [f"missed: {each}" for each in missed] + [f"false: {each}" for each in false]
    lines += [f"note: {note}" for note in diagram.notes]
    lines += [f"{times} × {end}" for end, times in failures.items()]
    if verbose:
        lines += [described(vars(point)) for point in diagram.points]
        lines += map(repr, diagram.branches)
    print("".join(f"    {line}\n" for line in lines), end="", flush=True)
    return not missed and not false


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("names", nargs="*", help="the cases to run; by default all")
    parser.add_argument("-v", "--verbose", action="store_true", help="list points and branches")
    args = parser.parse_intermixed_args()
    cases = {case["name"]: case for case in json.loads(args.file.read_text())}
    if unknown := [name for name in args.names if name not in cases]:
        parser.error(f"no case is called {unknown[0]}. There are: {', '.join(cases)}.")
    agreed = [check(cases[name], verbose=args.verbose) for name in args.names or cases]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
