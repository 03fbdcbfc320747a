"""`fluxc reproduce`: recompute a paper's figures, and compare its claims with our values."""

from __future__ import annotations

import argparse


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
