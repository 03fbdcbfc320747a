import re

import pytest
import sympy

from modelspec import Model, audit_file

FUNCTIONS = "exp log sqrt sin cos tanh Min Max Abs Piecewise Mod Heaviside Rational floor atan pi"


def typed_model(text, name="typed"):
    """A model from "x' = r*x; r = 2". A tilde, as in "~x' = ...", marks a variable."""
    model = Model(name)
    parts = [part.strip() for part in text.split(";")]
    equations = [m.groups() for p in parts if (m := re.fullmatch(r"(~?)(\w+)' = (.*)", p, re.S))]
    values = dict(m.groups() for p in parts if (m := re.fullmatch(r"(\w+) = (.*)", p)))
    starts = dict(m.groups() for p in parts if (m := re.fullmatch(r"(\w+)\(0\) = (.*)", p)))
    names = {word: getattr(sympy, word) for word in FUNCTIONS.split()} | {"t": model.t}
    names |= {key: model.parameter(key, float(eval(value))) for key, value in values.items()}
    for tilde, state, _ in equations:
        declare = model.variable if tilde else model.pool
        names[state] = declare(state, eval(starts.get(state, "0.7"), dict(names)))
    for _, state, rate in equations:
        model.equation(names[state], eval(f"({rate})", dict(names)))
    return model


@pytest.fixture
def typed():
    return typed_model


@pytest.fixture
def audited(tmp_path):
    """The audit of a text, as a file."""

    def run(text, **options):
        path = tmp_path / "paper.audit"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return audit_file(path, **options)

    return run
