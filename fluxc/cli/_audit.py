"""`fluxc audit`: test a claimed scaling against the original model."""

from __future__ import annotations

import argparse
from typing import Any

from ._options import add_set, assignments, number, overrides
from ._output import answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "original",
        nargs="?",
        metavar="ORIGINAL",
        help="the dimensional model; may be left out if CLAIMED names it with scaled_from",
    )
    parser.add_argument(
        "claimed",
        metavar="CLAIMED",
        help="the model claimed to be its scaling, or an audit file that holds both",
    )
    for flag, purpose in (
        ("--scale", "the original quantity per unit of a claimed state or of t"),
        ("--define", "a claimed parameter in the original's names"),
    ):
        parser.add_argument(
            flag, action="append", default=[], metavar="NAME=EXPR", help=f"{purpose} (repeatable)"
        )
    add_set(parser)
    parser.add_argument(
        "--ignore-values", action="store_true", help="do not compare the parameters' values"
    )
    parser.add_argument(
        "--ignore-declared",
        action="store_true",
        help="do not use the scales and definitions in the claimed spec or the audit file",
    )
    parser.add_argument(
        "--time-limit", metavar="SECONDS", help="give up as undecided after this (default 30)"
    )
    parser.epilog = (
        f"{parser.epilog}. --set changes the original, or the claim if only it has the name; "
        "write claimed.NAME=VALUE to be explicit."
    )


def run(args: argparse.Namespace) -> int:
    from modelspec import audit, audit_file
    from modelspec.scaling import TIME_LIMIT, with_values

    from ..specs import is_audit_file, load, original_of

    options: dict[str, Any] = {
        "scales": assignments(args.scale, "--scale NAME=EXPR"),
        "definitions": assignments(args.define, "--define NAME=EXPR"),
        "compare_values": not args.ignore_values,
        "time_limit": number(args.time_limit, "--time-limit") if args.time_limit else TIME_LIMIT,
    }
    if not args.original and is_audit_file(args.claimed):
        declared = not args.ignore_declared
        result = audit_file(args.claimed, values=overrides(args), declared=declared, **options)
    else:
        claimed = load(args.claimed)
        original = load(args.original) if args.original else original_of(claimed)
        result = audit(
            *with_values(original, claimed, overrides(args)),
            declared=False if args.ignore_declared else None if args.original else True,
            **options,
        )
    answer(args, result)
    return result.exit_status
