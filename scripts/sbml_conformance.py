"""Run the semantic cases of the SBML Test Suite through fluxc, at its default settings.

    python scripts/sbml_conformance.py FOLDER [CASE ...] [--level l2v4] [--json]

FOLDER holds the cases at any depth, each as NNNNN-settings.txt, NNNNN-results.csv and
NNNNN-sbml-lXvY.xml. The exit status is 1 if a case is wrong or cannot be finished.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import fluxc
from modelspec import InputError, UnfinishedError
from modelspec.sbml._source import Source

VERDICTS = ("passed", "refused", "unfinished", "wrong")


def read_settings(path: Path) -> dict[str, list[str]]:
    lines = (line.partition(":") for line in path.read_text(encoding="utf-8-sig").splitlines())
    return {key.strip(): value.replace(",", " ").split() for key, _, value in lines}


def simulated(model_file: Path, settings: dict[str, list[str]]) -> np.ndarray:
    """A column for each variable, with species as the amounts or concentrations asked for."""
    system = fluxc.compile(model_file)
    if "duration" not in settings or settings.get("start") != ["0"]:
        raise InputError("the case is not a time course from t = 0.")
    run = system.simulate(float(settings["duration"][0]), points=int(settings["steps"][0]) + 1)
    source = Source(model_file)

    def series(identifier: str) -> np.ndarray:
        name = source.name(identifier)
        if name in system.model.parameters:
            return np.full(len(run.t), system.model.parameters[name].value)
        return run[name]

    def column(identifier: str) -> np.ndarray:
        species = source.species.get(identifier)
        if species is None or not source.has_size(species.getCompartment()):
            return series(identifier)
        power = source.is_concentration(identifier) - (identifier in settings["concentration"])
        return series(identifier) * (series(species.getCompartment()) ** power if power else 1)

    return np.column_stack([column(identifier) for identifier in settings["variables"]])


def judge(settings_file: Path, model_file: Path) -> tuple[str, str]:
    """A verdict and its reason, by the suite's rule |error| <= absolute + relative * |value|."""
    settings = read_settings(settings_file)
    try:
        found = simulated(model_file, settings)
    except InputError as error:
        return "refused", str(error)
    except UnfinishedError as error:
        return "unfinished", str(error)
    results = settings_file.with_name(settings_file.name.replace("settings.txt", "results.csv"))
    table = np.loadtxt(results, delimiter=",", skiprows=1, ndmin=2)
    times, expected = table[:, 0], table[:, 1:]
    tolerances = (float(settings[key][0]) for key in ("relative", "absolute"))
    for row, column in np.argwhere(~np.isclose(found, expected, *tolerances, equal_nan=True)):
        return "wrong", (
            f"{settings['variables'][column]} is {found[row, column]:.9g} at t = {times[row]:g}, "
            f"not {expected[row, column]:.9g}."
        )
    return "passed", ""


def find_cases(folder: Path, chosen: list[str], level: str) -> dict[str, tuple[Path, Path]]:
    """Each case's settings, and its model in the highest level that matches."""
    cases = {}
    for settings in sorted(folder.rglob("*-settings.txt")):
        case = settings.name.removesuffix("-settings.txt")
        models = sorted(settings.parent.glob(f"{case}-sbml-{level}.xml"))
        if models and (not chosen or case in chosen):
            cases[case] = (settings, models[-1])
    return cases


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="the suite's folder")
    parser.add_argument("cases", nargs="*", help="only these cases, such as 00001")
    parser.add_argument("--level", default="l[23]v?", help="such as l2v4 (default: the highest)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    args = parser.parse_intermixed_args(words)
    cases = find_cases(args.folder, args.cases, args.level)
    if not cases:
        parser.error(f"no cases in {args.folder}. Give the folder that the suite was unpacked to")
    outcomes: dict[str, dict[str, str]] = {verdict: {} for verdict in VERDICTS}
    for case, files in cases.items():
        with warnings.catch_warnings(action="ignore"):
            verdict, reason = judge(*files)
        outcomes[verdict][case] = reason
        if reason and not args.json:
            print(f"{case} {verdict}: {reason}", flush=True)
    counts = ", ".join(f"{len(outcomes[verdict])} {verdict}" for verdict in VERDICTS)
    summary = f"{len(cases)} cases: {counts} ({len(outcomes['passed']) / len(cases):.1%} pass)"
    print(json.dumps(outcomes) if args.json else summary)
    return 1 if outcomes["wrong"] or outcomes["unfinished"] else 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="fluxc-") as cache:
        os.environ.setdefault("FLUXC_CACHE", cache)  # Hundreds of builds need not be kept.
        sys.exit(main())
