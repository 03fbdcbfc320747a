"""Arguments that several commands share. Nothing heavy is imported up front."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from modelspec import InputError

if TYPE_CHECKING:
    from modelspec import Model

    from ..system import System

T = TypeVar("T")
INTERRUPTED = 130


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


def numbers(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the options `names` that were given."""
    given = {name: getattr(args, name) for name in names}
    return {
        name: number(text, f"--{name.replace('_', '-')}")
        for name, text in given.items()
        if text is not None
    }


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


def add_show(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--show",
        action="append",
        default=[],
        metavar="NAMES",
        help=f"{what}; separate names by commas, or repeat the option",
    )


def shown(args: argparse.Namespace, model: Model) -> list[str]:
    """The names in --show, each once. A comma within one of the model's names separates nothing."""
    from ..results import series_names

    known, names = {name.strip(): name for name in series_names(model)}, []
    for word in args.show:
        parts = word.split(",")
        while parts:
            texts = [",".join(parts[:count]).strip() for count in range(len(parts), 0, -1)]
            text = next((text for text in texts if text in known), texts[-1])
            if not text:
                raise InputError(f"--show {word!r} lacks a name. Write --show A or --show A,B.")
            names.append(known.get(text, text))
            del parts[: text.count(",") + 1]
    return list(dict.fromkeys(names))


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit", metavar="SECONDS", help="then stop, and give what is done; so does Ctrl-C"
    )


def within_time_limit(args: argparse.Namespace, work: Callable[[], T]) -> tuple[T, int]:
    """The result, with the exit status for work that was stopped early, or else 0."""
    from ..core import stoppable

    seconds = numbers(args, "time_limit").get("time_limit")
    if seconds is not None and seconds <= 0:
        raise InputError(f"--time-limit is {seconds:g}. Give a positive number of seconds.")
    with stoppable(seconds, on_interrupt=True) as stop:
        result = work()
    return result, INTERRUPTED if stop.is_interrupt else 3 if stop.reason else 0
