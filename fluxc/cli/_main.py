"""Choosing a command, and turning its errors into messages and exit statuses.

Command NAME lives in `_NAME.py`, which defines `add_arguments(parser)` and `run(args) -> status`.
Only the chosen command is imported, so help starts at once.
"""

from __future__ import annotations

import argparse
import atexit
import contextlib
import gc
import importlib
import io
import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from modelspec import FluxcError, InputError
from modelspec.language import stage, suggest

from ._options import INTERRUPTED

COMMANDS = {
    "new": "write a commented spec or audit file to start from",
    "models": "list the catalogue",
    "show": "print equations, Jacobian, budgets and scaled form",
    "check": "check units and mass balance of a spec, or check and audit a folder",
    "nondim": "non-dimensionalise a model",
    "audit": "test a claimed scaling, from an audit file or two models",
    "build": "compile a model, or export it as Cython, C or Fortran",
    "simulate": "integrate a model in time",
    "sweep": "integrate many parameter sets at once",
    "equilibria": "find equilibria and their stability",
    "continue": "compute a bifurcation diagram in one or two parameters",
    "attractor": "say what a model settles on",
    "persistence": "say which absent pools can invade",
    "report": "write one HTML page about a model",
    "reproduce": "recompute a paper's figures and claims",
    "convert": "convert between specs and SBML",
}
_RUNNING = {
    "simulate",
    "sweep",
    "equilibria",
    "continue",
    "attractor",
    "persistence",
    "report",
    "reproduce",
}
_STATUSES = "exit status: 0 fine, 1 a fault was found, 2 bad input, 3 could not finish or decide"
_PIPE_CLOSED = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        # The process is ours. Collecting garbage among sympy's imports, and at exit, wastes 0.3 s.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = _run(words)
        sys.stdout.flush()
        return status
    except FluxcError as error:
        return _fail(str(error), error.exit_status, words)
    except KeyboardInterrupt:
        return _fail("interrupted.", INTERRUPTED, words)
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except MemoryError:
        return _fail("out of memory. Ask for fewer points or members.", 3, words)
    except Exception as error:
        if os.environ.get("FLUXC_TRACEBACK"):
            raise
        message = (
            f"internal error ({type(error).__name__}: {error}). "
            "Set FLUXC_TRACEBACK=1 to see where, and report it."
        )
        return _fail(message, 3, words)


def _run(words: list[str]) -> int:
    if not words or words[0] in ("-h", "--help"):
        print(_overview())
        return 0 if words else 2
    name = words[0]
    if name == "--version":
        from importlib.metadata import version

        print(f"fluxc {version('fluxc')}")
        return 0
    if name not in COMMANDS:
        raise InputError(f"there is no command {name!r}. {suggest(name, COMMANDS)}")
    command = importlib.import_module(f"{__package__}._{name}")
    parser = _Parser(
        prog=f"fluxc {name}", description=COMMANDS[name], epilog=_STATUSES, allow_abbrev=False
    )
    command.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--verbose", action="store_true", help="log the stages and their times to standard error"
    )
    if name in _RUNNING:
        parser.add_argument(
            "--backend",
            choices=("auto", "compiled", "interpreted"),
            help="how to run the model (default: FLUXC_BACKEND, or else auto)",
        )
    args = parser.parse_intermixed_args(words[1:])
    with contextlib.ExitStack() as stack:
        if args.verbose:
            stack.enter_context(_stages_shown(name))
        if backend := getattr(args, "backend", None):
            stack.enter_context(_default_backend(backend))
        status: int = command.run(args)
    return status


@contextlib.contextmanager
def _default_backend(backend: str) -> Iterator[None]:
    before = os.environ.get("FLUXC_BACKEND", "")
    os.environ["FLUXC_BACKEND"] = backend
    try:
        yield
    finally:
        os.environ["FLUXC_BACKEND"] = before


@contextlib.contextmanager
def _stages_shown(command: str) -> Iterator[None]:
    logger, handler = logging.getLogger("fluxc"), logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with stage(f"fluxc {command}"):
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _overview() -> str:
    rows = "\n".join(f"  {name:<13}{summary}" for name, summary in COMMANDS.items())
    return (
        "usage: fluxc COMMAND MODEL [options]\n\n"
        "MODEL is a catalogue name, the path of a spec, or an SBML file.\n\n"
        f"commands:\n{rows}\n\n"
        f"`fluxc COMMAND --help` lists a command's options.\n{_STATUSES}"
    )


def _fail(message: str, status: int, words: list[str]) -> int:
    print(f"fluxc: {message}", file=sys.stderr)
    if "--json" in words:
        print(json.dumps({"error": message, "status": status}))
    return status


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"fluxc: warning: {message}", file=sys.stderr)
