"""Running a spec file, and explaining what went wrong in it."""

from __future__ import annotations

import contextlib
import io
import linecache
import os
import sys
import tokenize
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ._errors import FluxcError, InputError, Location, beside, caller_location, suggest
from ._files import read_limited
from ._log import stage
from ._model import Model

MAX_SPEC_BYTES = 20_000_000
_SPEC_MODULE = "__fluxc_spec__"

# Fragments of the errors that Python, numpy and sympy raise for common slips, with remedies.
_SYMBOL_AS_NUMBER = (
    "a symbol was passed to a function that needs a number. "
    "Use sympy's functions (sympy.exp, sympy.sqrt, ...), not those of math or numpy."
)
_REMEDIES = {
    "Cannot convert expression to": _SYMBOL_AS_NUMBER,
    "Cannot convert symbols to": _SYMBOL_AS_NUMBER,
    "ufunc": _SYMBOL_AS_NUMBER,
    "cannot determine truth value": (
        "a symbol has no value to compare yet. Use sympy.Piecewise for `if`, sympy.Min and "
        "sympy.Max for min and max, and (a < x) & (x < b) for a < x < b."
    ),
    "for ^": "^ is not a power in Python. Write **.",
    "expecting bool or Boolean": "^, & and | join conditions only. Write a power with **.",
}


def load(path: str | os.PathLike[str]) -> Model:
    """Run a spec file and return its `model`.

    Args:
        path: The file. Within a spec, it is counted from that spec's folder.
    """
    within_spec = sys._getframe(1).f_globals.get("__name__") == _SPEC_MODULE
    file = beside(caller_location() if within_spec else None, Path(path))
    with stage(f"load {file.name}"):
        namespace = run_spec(file)
    if "model" not in namespace:
        others = [name for name, value in namespace.items() if isinstance(value, Model)]
        remedy = (
            f"Rename {others[0]!r} to model." if others else 'Start with model = Model("name").'
        )
        raise InputError(f"{file} does not define `model`. {remedy}")
    model = namespace["model"]
    if not isinstance(model, Model):
        raise InputError(f"`model` in {file} is a {type(model).__name__}. Make it a Model.")
    if not model.states:
        raise InputError(f"{file} declares no state. Add one with model.pool or model.variable.")
    return model


def run_spec(file: Path) -> dict[str, Any]:
    """The names that a Python file defines. What it prints goes to standard error."""
    source = read_source(file)
    filename = str(file.absolute())
    namespace: dict[str, Any] = {"__name__": _SPEC_MODULE, "__file__": filename}
    try:
        code = compile(source, filename, "exec", dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        location = Location(filename, getattr(error, "lineno", None) or 1)
        reason = getattr(error, "msg", None) or str(error) or "too deeply nested"
        raise InputError(f"this is not valid Python: {reason}.", location) from None
    try:
        with _sibling_imports(file), contextlib.redirect_stdout(sys.stderr):
            exec(code, namespace)
    except FluxcError:
        raise
    except (Exception, SystemExit) as error:
        raise _explain(error, filename, namespace) from error
    return namespace


def read_source(file: Path) -> str:
    data = read_limited(file, MAX_SPEC_BYTES, "Move its data to a CSV file and model.table.")
    try:
        if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
            return data.decode("utf-16")
        return data.decode(tokenize.detect_encoding(io.BytesIO(data).readline)[0])
    except (UnicodeDecodeError, SyntaxError):
        raise InputError(f"{file} is not UTF-8 text. Save it again as UTF-8.") from None


@contextlib.contextmanager
def _sibling_imports(file: Path) -> Iterator[None]:
    """Let a spec import the files beside it, and forget them after, so edits are seen."""
    folder = str(file.absolute().parent)
    before = set(sys.modules)
    sys.path.append(folder)
    try:
        yield
    finally:
        sys.path.remove(folder)
        for name in set(sys.modules) - before:
            origin = getattr(sys.modules[name], "__file__", None)
            if origin and os.path.dirname(origin) == folder and "." not in name:
                del sys.modules[name]


def _explain(error: BaseException, filename: str, namespace: dict[str, Any]) -> InputError:
    frames = traceback.extract_tb(error.__traceback__)
    line = [frame.lineno or 1 for frame in frames if frame.filename == filename][-1]
    remedies = [remedy for fragment, remedy in _REMEDIES.items() if fragment in str(error)]
    if isinstance(error, NameError) and error.name:
        known = [name for name in namespace if not name.startswith("_")]
        message = (
            f"{error.name!r} is not declared. Declare or import it above this line. "
            f"{suggest(error.name, known)}"
        )
    elif isinstance(error, TypeError) and remedies:
        message = remedies[0]
    else:
        message = f"{type(error).__name__}: {error}"
    linecache.checkcache(filename)
    statement = linecache.getline(filename, line).strip()
    quote = f"\n    {statement[:200]}" if statement else ""
    return InputError(message + quote, Location(filename, line))
