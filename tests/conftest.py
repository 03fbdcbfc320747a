import json
import os
import signal
import textwrap
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from fluxc.cli import main

os.environ["MPLBACKEND"] = "Agg"
# A shell's background jobs ignore Ctrl-C, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep test builds out of the user's cache, unless FLUXC_CACHE asks for one."""
    os.environ.setdefault("FLUXC_CACHE", str(tmp_path_factory.mktemp("cache")))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*words):
        capsys.readouterr()
        status = main([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def spec(tmp_path):
    """Write a spec whose first three lines import the language and create `model`."""

    def write(body, name="spec.py"):
        path = tmp_path / name
        head = 'import sympy\nfrom modelspec import OUTSIDE, Model\nmodel = Model("test")\n'
        path.write_text(head + textwrap.dedent(body).lstrip("\n"), encoding="utf-8")
        return path

    return write
