"""`fluxc check`."""

from __future__ import annotations

import argparse
from collections import Counter
from pathlib import Path

from modelspec import InputError

from ._options import add_set, overrides
from ._output import answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models",
        nargs="+",
        metavar="MODEL",
        help="a catalogue name, a spec, an SBML file or an audit file. With a folder or several "
        "models, those that declare scaled_from are audited too",
    )
    add_set(parser)
    parser.add_argument(
        "--strict",
        action="store_true",
        help="count notes as findings: bare numbers with units, missing units, undecided checks",
    )


def run(args: argparse.Namespace) -> int:
    from ..specs import is_audit_file, is_folder

    if len(args.models) == 1 and not (is_folder(args.models[0]) or is_audit_file(args.models[0])):
        return _check_one(args)
    if args.set:
        raise InputError("--set applies to one model. Check that model by itself.")
    return _check_many(args)


def _check_one(args: argparse.Namespace) -> int:
    from modelspec import check

    from ..specs import load

    values = overrides(args)
    model = load(args.models[0]).with_values(values)
    result = check(model, strict=args.strict)
    untested = "\nIts claim to be a scaling was not tested. `fluxc audit` does that."
    answer(args, result, result, *[untested] * bool(model.origin))
    return 0 if result.ok else 1


def _check_many(args: argparse.Namespace) -> int:
    from ..specs import find_specs, is_folder, verify, worst

    sources: list[str | Path] = []
    skipped: list[str] = []
    for word in args.models:
        if is_folder(word):
            found = find_specs(word)
            sources += found.specs
            skipped += map(str, found.skipped)
        else:
            sources.append(word)
    results = []
    for source in sources:
        results.append(verify(source, strict=args.strict))
        if not args.json:
            print(results[-1], flush=True)
    status = worst(*(result.status for result in results))
    specs = [result.to_dict() for result in results] if args.json else []
    document = {"ok": status == 0, "status": status, "specs": specs, "skipped": skipped}
    answer(args, document, _summary(Counter(result.status for result in results), skipped))
    return status


def _summary(counts: Counter[int], skipped: list[str]) -> str:
    from modelspec.checks import listing

    words = {0: "ok", 1: "with faults", 2: "broken", 3: "undecided"}
    line = ", ".join(f"{counts[status]} {word}" for status, word in words.items() if counts[status])
    return f"\n{line}." + (f" Skipped, as not specs: {listing(skipped)}." if skipped else "")
