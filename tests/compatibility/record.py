"""Record what a release offers, and keep some files that it wrote.

At a release, run this with that release's Python, from the root of its checkout:

    .venv/bin/python tests/compatibility/record.py tests/compatibility/VERSION

A record maps each subject to a list of facts. A later version may add facts, but not lose one.
"""

import argparse
import contextlib
import csv
import importlib
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path
from unittest import mock

import fluxc
import modelspec
from fluxc.cli import main

# The files to keep, and the commands that write them.
FILES = {
    "cycles.json": "continue eb96 d=1.42:1.43 -o cycles.json",
    "plane.json": "continue eb96 d=1.4:1.5 N0=0.58:0.62 --no-cycles -o plane.json",
    "forced.json": "continue scheffer97-seasonal F=0.2:0.205 --max-period 365 -o forced.json",
    "run.nc": "simulate eb96 --until 10 --points 3 --sensitivity d --budget -o run.nc",
    "sweep.nc": "sweep eb96 d=1,2 N0=0.5,1 --until 10 --transient 5 --points 3 -o sweep.nc",
    "scaled.py": "nondim sh92 -o scaled.py",
    "eb96.xml": "convert eb96 -o eb96.xml",
    "converted.py": "convert eb96.xml -o converted.py",
    "lake.py": "new lake",
}
# Each is run with --json, in this order and in one folder.
COMMANDS = [
    "new lake",
    "models",
    "show eb96",
    "check eb96",
    "check doveri93",
    "check eb96 sh92-published",
    "nondim eb96",
    "audit sh92 sh92-published",
    "audit sh92 sh92-corrected",
    "build eb96",
    "build eb96 --c host --fortran host --source host",
    "simulate eb96 --until 10 --points 3 --sensitivity d --budget -o table.csv",
    "simulate eb96 --until 10 --set N0=-1",
    "simulate eb96",
    "sweep eb96 d=1,2 P=0.1,0.2 --until 10 --transient 5 -o table.csv",
    "sweep eb96 b=0.2,0 --set c=0 --until 10 --points 3 -o table.csv",
    "equilibria eb96",
    "continue eb96 d=1.42:1.43 --at d=1.428 -o table.csv",
    "continue eb96 d=1.4:1.5 N0=0.58:0.62 --no-cycles -o table.csv",
    "continue scheffer97-seasonal F=0.2:0.205 --max-period 365 -o table.csv",
    "attractor eb96 -o table.csv",
    "attractor eb96 --set d=1.5 -o table.csv",
    "attractor eb96 --starts 2 -o table.csv",
    "attractor eb96 --set d=1.5 --poincare --points 3 -o table.csv",
    "attractor eb96 d=1:1.5:2 -o table.csv",
    "attractor eb96 d=1:1.5:2 N0=0.5:0.6:2 -o table.csv",
    "persistence ruan93 -o table.csv",
    "report sh92-pz --until 10 -o page.html",
    "reproduce",
    "reproduce ey2000 --only audit",
    "convert eb96 -o eb96.xml",
    "convert eb96.xml",
]


def run(command):
    """The exit status and the standard output of a command."""
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = main(command.split())
    return status, out.getvalue()


def outputs(command):
    """A command's exit status, its JSON keys with the types of their values, and its CSV header."""
    status, out = run(f"{command} --json")
    facts = [f"status {status}", *sorted(set(_keys(json.loads(out), "json")))]
    if "table.csv" in command:
        with open("table.csv", encoding="utf-8", newline="") as file:
            facts += [f"column {i}: {name}" for i, name in enumerate(next(csv.reader(file)))]
    return facts


def _keys(value, path):
    yield path
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    elif value is not None:
        yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"


def flags(command):
    """A command's flags, each with how many values it takes and its choices."""
    parsers = []

    def keep(parser, *_):
        parsers.append(parser)

    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", keep),
        contextlib.suppress(SystemExit),
    ):
        main([command, "--help"])
    facts = []
    for action in parsers[0]._actions:
        for flag in action.option_strings:
            facts.append(f"{flag} takes {1 if action.nargs is None else action.nargs}")
            facts += [f"{flag} {choice}" for choice in action.choices or ()]
    required = [a.option_strings[0] for a in parsers[0]._actions if a.required and a.option_strings]
    return [*facts, f"requires {required}"]


def signature(function):
    """Each parameter's name, kind, place and default, and which parameters are required."""
    facts, required = [], []
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD, p.VAR_POSITIONAL):
            facts.append(f"{'*' if p.kind is p.VAR_POSITIONAL else p.name} at {place}")
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY):
            facts.append(f"{p.name} by name")
        if p.default is not p.empty:
            facts.append(f"{p.name} = {p.default!r}")
        elif p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            required.append(p.name)
    return [*facts, f"requires {required}"]


def python_interface(is_public=lambda name: True):
    """The public names, and the attributes and methods of all that they return."""
    record = {}
    for name in ["fluxc", "modelspec", "modelspec.responses", "codegen.packaging"]:
        module = importlib.import_module(name)
        exported = getattr(module, "__all__", None) or [
            key
            for key, value in vars(module).items()
            if inspect.isfunction(value) and value.__module__ == name and key[0] != "_"
        ]
        record[name] = sorted(exported)
        for key in exported:
            value = getattr(module, key)
            if isinstance(value, type) and issubclass(value, Exception):
                bases = [base.__name__ for base in value.__mro__]
                record[f"{name}.{key}"] = [f"is a {base}" for base in bases]
            elif inspect.isfunction(value) or value in (modelspec.Model, fluxc.System):
                record[f"{name}.{key}"] = signature(value)
    protocols = ["__getitem__", "__iter__", "__len__", "__bool__", "_repr_markdown_"]
    for label, result in _results().items():
        names = [name for name in dir(result) if name[0] != "_" and is_public(name)]
        record[label] = names + [name for name in protocols if hasattr(result, name)]
        for name in names:
            if inspect.ismethod(method := getattr(result, name, None)):
                record[f"{label}.{name}"] = signature(method)
    return record


def _results():
    """One result of each kind. The labels are the record's own, so that classes may be renamed."""
    system = fluxc.compile("eb96")
    run = system.simulate(10, points=3, totals=True, sensitivities=["d"])
    diagram = system.diagram({"d": (1.42, 1.43)})
    persistence = fluxc.compile("ruan93").persistence()
    check = modelspec.check(fluxc.load("doveri93"))
    audit = modelspec.audit(fluxc.load("sh92"), fluxc.load("sh92-published"))
    scaling = modelspec.nondim(system.model)
    comparison = modelspec.compare_jacobian(system.model, [["k"]], states=["N"])
    try:
        system.simulate(10, parameters={"N0": -1})
    except fluxc.IntegrationError as error:
        failure = error
    return {
        "model": system.model,
        "system": system,
        "run": run,
        "budget": run.budget(),
        "failure": failure,
        "sweep": system.sweep({"d": [1, 2]}, 10, transient=5, points=3),
        "equilibria": system.equilibria(),
        "diagram": diagram,
        "branch": diagram.branches[0],
        "point": diagram.points[0],
        "attractor": system.attractor(),
        "attractors": system.attractors(starts=2),
        "section": system.poincare(points=3, parameters={"d": 1.5}),
        "orbit diagram": system.orbit_diagram({"d": [1, 1.5]}),
        "regime map": system.regime_map({"d": [1, 1.5], "N0": [0.5, 0.6]}),
        "persistence": persistence,
        "boundary set": persistence.sets[0],
        "check": check,
        "check finding": check.findings[0],
        "audit": audit,
        "audit finding": audit.findings[0],
        "scaling": scaling,
        "combination": scaling.combinations[0],
        "comparison": comparison,
        "difference": comparison.differences[0],
    }


def _documented():
    """The words that the manual sets as code. An attribute is public if it is one of them."""
    text = "".join(page.read_text("utf-8") for page in Path("docs").glob("*.md"))
    return set(re.findall(r"\w+", " ".join(re.findall(r"(?s)```.*?```|`[^`]*`", text))))


def write(folder):
    folder.mkdir(exist_ok=True)
    documented = _documented()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        record = {
            "python": python_interface(documented.__contains__),
            "flags": {name: flags(name) for name in sorted({c.split()[0] for c in COMMANDS})},
            "outputs": {command: outputs(command) for command in COMMANDS},
        }
    with contextlib.chdir(folder):
        for name, command in FILES.items():
            Path(name).unlink(missing_ok=True)
            assert run(command)[0] == 0, command
    (folder / "record.json").write_text(json.dumps(record, indent=0) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]).resolve())
