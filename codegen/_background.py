"""Building a module in a process of its own, which never outlives this one.

Cython holds the interpreter lock and cannot be stopped in a thread. The builder leads a process
group, and ends that group when its standard input closes, however this process has ended.
"""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from dataclasses import astuple
from pathlib import Path

from modelspec import FluxcError, UnfinishedError

from ._cache import store
from ._toolchain import Unit, build

_builders: set[subprocess.Popen[str]] = set()
_starting = threading.Lock()  # held for good once this process is ending


def build_apart(unit: Unit) -> None:
    """Put `unit` in the cache. Only the calling thread waits."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    try:
        with _starting:
            builder = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=environment,
                start_new_session=True,
                text=True,
                errors="replace",
            )
            _builders.add(builder)
        with builder:
            assert builder.stdin and builder.stdout
            print(json.dumps(astuple(unit)), file=builder.stdin, flush=True)
            output = builder.stdout.read()
            builder.wait()
    except OSError as error:
        raise UnfinishedError(f"cannot run the build: {error.strerror}.") from None
    _builders.discard(builder)
    if builder.returncode and not _starting.locked():
        raise UnfinishedError(output.strip()[-1000:] or "the build was killed.")


@atexit.register
def _stop_builders() -> None:
    _starting.acquire(timeout=5)
    for builder in list(_builders):
        with contextlib.suppress(OSError):
            if builder.returncode is None:
                os.killpg(builder.pid, signal.SIGTERM)
    for builder in list(_builders):
        try:
            builder.wait(timeout=2)
        except subprocess.TimeoutExpired:
            os.killpg(builder.pid, signal.SIGKILL)


os.register_at_fork(after_in_child=_builders.clear)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.killpg(0, signal.SIGTERM)


def _serve() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that the scratch folder goes
    source, flags, libraries, shape = json.loads(sys.stdin.readline())
    unit = Unit(source, tuple(flags), tuple(libraries), shape)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        with tempfile.TemporaryDirectory(prefix="fluxc-") as scratch:
            os.environ["TMPDIR"] = scratch
            store(unit, build(unit, Path(scratch)))
    except FluxcError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _serve()
