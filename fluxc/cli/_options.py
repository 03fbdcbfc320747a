"""Arguments and output that several commands share. Nothing heavy is imported up front."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from modelspec import InputError

if TYPE_CHECKING:
    from modelspec import Model

    from ..system import System


def add_model(parser: argparse.ArgumentParser, **options: Any) -> None:
    """Add MODEL and --set."""
    options.setdefault("help", "a catalogue name, a spec's path or an SBML file")
    parser.add_argument("model", metavar="MODEL", **options)
    add_set(parser)


def add_set(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a parameter or an initial value (repeatable)",
    )


def assignments(words: Iterable[str], form: str) -> dict[str, str]:
    """Split words of the shape NAME=TEXT. `form` shows that shape in messages."""
    found: dict[str, str] = {}
    for word in words:
        name, equals, text = (part.strip() for part in word.partition("="))
        if not (name and equals and text):
            raise InputError(f"cannot read {word!r}. Write {form}.")
        if found.setdefault(name, text) != text:
            raise InputError(f"{name} is given twice, as {found[name]} and {text}. Keep one.")
    return found


def number(text: str, what: str) -> float:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{what} is {text!r}. Write a finite number, such as 1.5 or 2e-3.")
    return value


def overrides(args: argparse.Namespace) -> dict[str, float]:
    given = assignments(args.set, "--set NAME=VALUE")
    return {name: number(text, f"the value of {name}") for name, text in given.items()}


def load_model(args: argparse.Namespace) -> Model:
    """MODEL, with the values of --set in place."""
    from ..specs import load

    values = overrides(args)
    return load(args.model).with_values(values)


def load_system(args: argparse.Namespace) -> System:
    from ..system import compile

    return compile(load_model(args))


def print_json(document: Mapping[str, Any]) -> None:
    """Print strict JSON: arrays become lists, complex numbers pairs, NaN and infinity null."""
    print(json.dumps(_plain(document), allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        value = (value.real, value.imag)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
