"""Choosing between generated code and the interpreter, and changing over once a build is done.

Both give the same bits, so a result does not depend on which of them ran, or for how long.
"""

from __future__ import annotations

import _thread
import gc
import os
import threading
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from codegen import Program, built_part, find_part, has_compiler, load_part, load_part_apart
from modelspec import FluxcError, InputError, UnfinishedError
from modelspec.language import TablePieces, stage, suggest

from ._instruction_set import instruction_set
from ._kernels import Kernels
from .interpreter import MOST_MODELS, InterpretedPart

BACKENDS = ("auto", "compiled", "interpreted")
# A build starts once the interpreter has run for about a third of the time that it will take.
_INSTRUCTIONS_BEFORE_BUILD = 300_000_000
_MORE_PER_INSTRUCTION = 30_000  # for each one that there is to compile


def chosen_backend(backend: str | None) -> str:
    chosen = backend or os.environ.get("FLUXC_BACKEND") or "auto"
    if chosen not in BACKENDS:
        where = "" if backend else " (from FLUXC_BACKEND)"
        raise InputError(f"there is no backend {chosen!r}{where}. {suggest(str(chosen), BACKENDS)}")
    return chosen


class Parts:
    """A program's tables, each made on first use."""

    def __init__(
        self, program: Program, pieces: Sequence[TablePieces], folders: list[Path], backend: str
    ) -> None:
        self._program, self._folders, self._backend = program, folders, backend
        self._tables: dict[str, object] = {}
        self._lock = threading.Lock()
        self.kernels = Kernels(self["base"], program, pieces)

    def __contains__(self, name: str) -> bool:
        return name in self._tables

    def __getitem__(self, name: str) -> object:
        if name not in self._tables:
            with self._lock:
                self._tables[name] = self._tables.get(name) or self._made(name)
        return self._tables[name]

    def _made(self, name: str) -> object:
        request = self._program, name, instruction_set(), self._folders
        if self._backend == "compiled":
            return load_part(*request)
        if self._backend == "auto" and (table := built_part(*request)):
            return table
        if name == "taylor":
            return self._series()
        if not InterpretedPart.has_room(name):
            gc.collect()
        if not InterpretedPart.has_room(name):
            if self._backend == "auto" and has_compiler():
                return load_part(*request)
            raise UnfinishedError(
                f"only {MOST_MODELS} models can be interpreted at once. Delete the systems and "
                "results that you no longer need, or compile them."
            )
        with stage(f"assemble {name} for the interpreter"):
            formulas = find_part(name).formulas(self._program)
            part = InterpretedPart(self._program, name, formulas, instruction_set())
        if self._backend == "auto":
            # It is called from within a kernel, where a Ctrl-C in Python code would be lost.
            start = partial(_thread.start_new_thread, self._change_over, (name, part, request[2]))
            part.after(_INSTRUCTIONS_BEFORE_BUILD + _MORE_PER_INSTRUCTION * part.length, start)
        return part

    def _series(self) -> object:
        """None stands for the interpreter. It rounds series otherwise, so it never changes over."""
        if self._backend == "auto" and has_compiler():
            try:
                return load_part(self._program, "taylor", instruction_set(), self._folders)
            except UnfinishedError as error:
                _note_failure(error)
        return None

    def _change_over(self, name: str, part: InterpretedPart, instructions: str) -> None:
        if not has_compiler():
            return
        try:
            with stage(f"build {name} in the background"):
                table = load_part_apart(self._program, name, instructions)
        except FluxcError as error:
            _note_failure(error)
            return
        if table:
            part.adopt(table)
            self.kernels.adopt(part)


def _note_failure(error: FluxcError) -> None:
    warnings.warn(f"the model runs in the slower interpreter, since {error}", stacklevel=2)
