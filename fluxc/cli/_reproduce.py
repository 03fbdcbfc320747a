"""`fluxc reproduce`: recompute a paper's figures, and compare its claims with our values."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from modelspec import InputError

from ._output import answer

_MOST_PROCESSES = 4  # by default; the slowest part bounds what more could gain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paper", nargs="?", metavar="PAPER", help="such as eb96; leave it out to list the papers"
    )
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="PART",
        help="compute one figure or section, such as fig4 or audit (repeatable)",
    )
    parser.add_argument("-o", "--output", metavar="FOLDER", help="draw the figures into FOLDER")
    parser.add_argument(
        "--format", choices=("png", "pdf", "svg"), default="png", help="of the figures"
    )
    parser.add_argument(
        "--processes",
        type=int,
        metavar="N",
        help=f"parts to compute at once (default: one per core, up to {_MOST_PROCESSES})",
    )


def run(args: argparse.Namespace) -> int:
    from ..papers import document, find_paper, foot, head, run_parts, section, tally

    if args.paper is None:
        return _list_papers(args)
    paper = find_paper(args.paper)
    parts, processes = paper.select(args.only), _process_count(args.processes)
    folder = None if args.output is None else _made_folder(args.output)

    def show(text: str) -> None:
        if not args.json:
            print(text, end="\n\n", flush=True)

    show(head(paper))
    outcomes = []
    for outcome in run_parts(paper, parts, folder, f".{args.format}", processes):
        outcomes.append(outcome)
        show(section(outcome))
    hint = [] if folder else ["Add -o FOLDER to get the figures."]
    answer(args, document(paper, outcomes), foot(outcomes), *hint)
    counts = tally(outcomes)
    return 3 if counts["not computed"] == sum(counts.values()) else 0


def _list_papers(args: argparse.Namespace) -> int:
    from ..papers import PAPERS, description, listing

    if args.only or args.output is not None:
        raise InputError("name a paper, such as eb96. `fluxc reproduce` alone lists them.")
    answer(args, {"papers": [description(paper) for paper in PAPERS]}, listing(PAPERS))
    return 0


def _process_count(asked: int | None) -> int:
    from ..ensemble import thread_count

    if asked is not None and asked < 1:
        raise InputError(f"--processes is {asked}. Give 1 or more.")
    return min(asked or _MOST_PROCESSES, thread_count(None))


def _made_folder(name: str) -> Path:
    folder = Path(name).expanduser()
    if folder.suffix.lower() in (".png", ".pdf", ".svg") and not folder.is_dir():
        raise InputError(f"-o takes a folder, not the file {name}. --format sets the kind of file.")
    remedy = "Choose a folder that you may write to."
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {name}: {error.strerror}. {remedy}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write in {name}. {remedy}")
    return folder
