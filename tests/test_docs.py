"""The manual's examples run, page by page in an empty folder, and do what the page shows.

- In a `console` block, what follows a command is its standard output. Its exit status is 0, unless
  `$ echo $?` shows another.
- An `output` block directly after a Python block is what that block prints.
- A block that starts with `# file: NAME` is written to that file.
- Output that is not shown is not compared. `...` stands for any text, spacing is free, and a number
  with a point or an exponent has to agree to the digits shown.
"""

import contextlib
import inspect
import io
import re
import shlex
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

import fluxc
import modelspec
from codegen import packaging
from modelspec import responses

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PACKAGES = ("fluxc", "modelspec", "codegen")
BLOCK = re.compile(r"(?ms)^```(python|console|ini)\n(.*?)^```\n(?:\n```output\n(.*?)^```)?")
COMMAND = re.compile(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)(?:\$ echo \$\?\n(\d+)\n)?")
TOKEN = re.compile(r"\.\.\.|(?<![\w.])(\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?!\w)|\w+|\S")
# Processors round differently, which can move the last of many digits.
RELATIVE_SLACK = Decimal("1e-6")


def agrees(shown, actual):
    """Whether two tokens are the same word, or the same number to the digits shown."""
    if not (shown[1] and actual[1]):
        return shown[0] == actual[0]
    number = Decimal(shown[1])
    half_digit = 0 if shown[1].isdigit() else Decimal(5).scaleb(number.as_tuple().exponent - 1)
    return abs(Decimal(actual[1]) - number) <= half_digit + RELATIVE_SLACK * number


def matches(shown, actual):
    tokens = list(TOKEN.finditer(actual))
    places = {0}  # where in the actual output the shown text so far can end
    for token in TOKEN.finditer(shown):
        if token[0] == "...":
            places = set(range(min(places), len(tokens) + 1))
        else:
            places = {i + 1 for i in places if i < len(tokens) and agrees(token, tokens[i])}
        if not places:
            return False
    return len(tokens) in places


def compare(source, shown, actual):
    if shown.strip() and not matches(shown, actual):
        yield f"{source}\nis shown to print\n{shown}but prints\n{actual}"


def faults(text, cli):
    """Run a page's examples, and yield each way in which they differ from it."""
    namespace = {"__name__": "manual"}
    blocks = BLOCK.findall(text)
    if text.count("```output") != sum(kind == "python" and bool(out) for kind, _, out in blocks):
        yield "an output block follows no Python block"
    for language, code, shown in blocks:
        if language == "console":
            for command, output, status in COMMAND.findall(code.replace("\\\n", "")):
                program, *words = shlex.split(command, comments=True)
                assert program == "fluxc", f"only fluxc is run: put `{command}` in a text block"
                outcome = cli(*words)
                if outcome.status != int(status or 0):
                    yield f"{command} exits with {outcome.status}. {outcome.err}"
                yield from compare(command, output, outcome.out)
        elif named := re.match(r"# file: (.+)\n", code):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(code, encoding="utf-8")
        else:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile(code, "<manual>", "exec"), namespace)
            yield from compare(code, shown, printed.getvalue())


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_do_what_is_shown(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    if found := list(faults(page.read_text("utf-8"), cli)):
        pytest.fail("\n\n".join(found), pytrace=False)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("Consistent", "Inconsistent"),
        ("sh92 sh92-corrected", "sh92 sh92-published"),
        ("$ echo $?\n1\n", ""),
        ("$?\n1", "$?\n3"),
        ("0.667", "0.666"),
        ("print(2 / 3)\n```\n", "print(2 / 3)\n```\n\nIt prints:\n"),
    ],
)
def test_a_page_that_shows_something_else_fails(right, wrong, cli):
    page = (
        "```console\n$ fluxc audit sh92 sh92-corrected\nConsistent: ...\n"
        "$ fluxc check doveri93\n$ echo $?\n1\n```\n"
        "```python\nprint(2 / 3)\n```\n\n```output\n0.667\n```\n"
    )
    assert not list(faults(page, cli))
    assert list(faults(page.replace(right, wrong), cli))


@pytest.mark.parametrize(
    ("shown", "actual", "expected"),
    [
        ("hopf  3  1.33", "hopf 2.9999999 1.33333\n", True),
        ("1.2e-38", "1.24e-38", True),
        ("a ... d ...", "a b\nc d", True),
        ("1.2e-38", "0", False),
        ("3 parameters", "3.4 parameters", False),
        ("0.5", "-0.5", False),
        ("sh92", "sh92.0", False),
        ("stable", "unstable", False),
        ("a b", "a b c", False),
        ("... b ... a", "a b", False),
    ],
)
def test_matching(shown, actual, expected):
    assert matches(shown, actual) is expected


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_architecture_page_names_files_that_exist():
    for section in (ROOT / "docs/architecture.md").read_text("utf-8").split("\n## "):
        folder = re.search(r"The files\sare\sin `(.+?)`", section)
        paths = re.findall(r"`(\w+/[\w./]*)`", section)
        paths += [folder[1] + name for name in re.findall(r"`(_\w+\.py)`", section) if folder]
        assert [path for path in paths if path != "site/" and not (ROOT / path).exists()] == []


def public_callables():
    """The public functions, the methods of public classes, and the classes that users construct."""
    yield modelspec.Model
    for module in (fluxc, modelspec, responses, packaging):
        for name in module.__all__:
            value = getattr(module, name)
            members = inspect.getmembers(value) if inspect.isclass(value) else [(name, value)]
            for key, member in members:
                is_function = inspect.isfunction(member) or inspect.ismethod(member)
                if is_function and key[0] != "_" and member.__module__.startswith(PACKAGES):
                    yield member


def undocumented(function):
    """The parameters that the docstring's `Args:` section lacks, or has and should not."""
    text = inspect.getdoc(function)
    if not text:
        return {"the docstring"}
    section = re.search(r"(?m)^Args:\n((?:    .*\n?)+)", text)
    described = set(re.findall(r"(?m)^    \**(\w+): \S", section[1])) if section else set()
    return described ^ (set(inspect.signature(function).parameters) - {"self"})


def test_public_parameters_are_documented():
    lacking = {f.__qualname__: undocumented(f) for f in public_callables()}
    assert {"System.simulate", "Diagram.load", "audit", "holling2"} <= set(lacking)
    assert {name: missing for name, missing in lacking.items() if missing} == {}


def test_an_undocumented_parameter_is_noticed():
    def function(a, *names, b=1):
        """Do something with b.

        Args:
            a: The first.
            *names: More.
            old: No longer there.
        """

    assert undocumented(function) == {"b", "old"}
