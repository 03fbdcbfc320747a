"""`fluxc nondim`: scale a model to the fewest parameters."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from modelspec import InputError

from ._options import add_model, assignments, load_model
from ._output import answer

if TYPE_CHECKING:
    from modelspec.scaling import Scaling


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    for flag, form, purpose in (
        ("--scale", "NAME=EXPR", "fix the scale of a state or of t"),
        ("--offset", "NAME=EXPR", "subtract this from a state before scaling, and merge sums"),
        ("--define", "NAME=EXPR", "make this group one of the new parameters"),
        ("--keep", "NAME", "keep a parameter out of the scales, so that it can be varied alone"),
        ("--share", "NAME,NAME...", "keep these states on one scale"),
    ):
        parser.add_argument(
            flag, action="append", default=[], metavar=form, help=f"{purpose} (repeatable)"
        )
    for flag, purpose in (
        ("--merge", "make one parameter of a sum, where that saves one"),
        ("--shift", "also shift states, where that saves a parameter"),
    ):
        parser.add_argument(flag, action="store_true", help=purpose)
    parser.add_argument("-o", "--output", metavar="SPEC.py", help="write the scaled model's spec")


def run(args: argparse.Namespace) -> int:
    from modelspec import nondim

    scaling = nondim(
        load_model(args),
        scales=assignments(args.scale, "--scale NAME=EXPR"),
        groups=assignments(args.define, "--define NAME=EXPR"),
        keep=[name for names in args.keep for name in _split(names)],
        shared=[_split(names) for names in args.share],
        merge=args.merge,
        shift=args.shift,
        offsets=assignments(args.offset, "--offset NAME=EXPR"),
    )
    if args.output:
        _write(scaling, args)
    answer(args, scaling, scaling, *[f"\nwrote {args.output}"] * bool(args.output))
    return 0


def _split(names: str) -> list[str]:
    return names.replace(",", " ").split()


def _write(scaling: Scaling, args: argparse.Namespace) -> None:
    from modelspec.language import write_spec

    from ..specs import catalogue

    source = args.model if args.model in catalogue() else Path(args.model).expanduser().resolve()
    if source == Path(args.output).expanduser().resolve():
        raise InputError(f"{args.output} is the model itself. Write the scaled one to a new file.")
    # With --set, the original is not the one that its name stands for, so the spec holds a copy.
    if not args.set and (origin := scaling.model.origin):
        scaling.model.origin = replace(origin, original=str(source))
    write_spec(scaling.model, args.output)
