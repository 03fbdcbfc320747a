import shutil
import subprocess
from pathlib import Path

import pytest
import sympy

import fluxc
from modelspec import check
from modelspec.display._blocks import Equations
from modelspec.display._markup import escape_latex, escape_markdown, latex, readable
from modelspec.display._model_blocks import ModelBlocks
from modelspec.language._declarations import symbol

AWKWARD = Path(__file__).with_name("awkward.py")


def written_out(model, blocks):
    """The first list of equations, with the named expressions put back."""
    values = {named.symbol: named.value for named in model.expressions.values()}
    rows = next(block for block in blocks if isinstance(block, Equations)).rows
    return {left.args[:2]: sympy.Add(*terms).xreplace(values) for left, terms in rows}


@pytest.mark.parametrize("name", ["eb96", "doveri93", "fasham93-sigmoid"])
def test_what_is_shown_equals_the_model_and_its_derivatives(name):
    model = fluxc.load(name)
    rates, blocks = model.derivatives(), ModelBlocks(model)
    point = {s: sympy.Float(0.3 + 0.07 * i) for i, s in enumerate([*rates, model.t])}
    point |= {p.symbol: sympy.Float(p.value) for p in model.parameters.values()}

    def value(formula):
        return float(sympy.sympify(formula).xreplace(point))

    equations = written_out(model, blocks.equations()).values()
    assert list(map(value, equations)) == pytest.approx(list(map(value, rates.values())))
    entries = written_out(model, blocks.jacobian())
    for state, rate in rates.items():
        for by in rates:
            assert value(entries.get((state, by), 0)) == pytest.approx(value(rate.diff(by)))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("alpha_hat", r"\hat{\alpha}"),
        ("N0_hat", r"\hat{N}_{0}"),
        ("lambda", r"\lambda"),
        ("k_max", r"k_{\mathrm{max}}"),
        ("hA", r"\mathrm{hA}"),
        ("optical_depth", r"{\mathrm{optical} \_ \mathrm{depth}}"),
    ],
)
def test_names(name, expected):
    assert latex(symbol(name)) == expected


def test_terms_and_factors_stand_as_in_papers():
    r, k, P = map(symbol, "rkP")
    assert readable(P * r * (1 - k) / (P + k)) == "r*P*(1 - k)/(k + P)"


def test_text_stays_text():
    assert escape_latex(r"\input{x} 5% é") == r"\textbackslash{}input\{x\} 5\% \'{e}"
    assert escape_markdown("- <b>|$a$*\n# x") == r"\- &lt;b&gt;\|\$a\$\* \# x"


def test_models_and_checks_show_in_a_notebook():
    model = fluxc.load(AWKWARD)
    for markdown in (model._repr_markdown_(), check(model)._repr_markdown_()):
        assert "\\begin{aligned}" in markdown and "| :-- |" in markdown
        assert "<script" not in markdown


def test_show_prints_every_section_or_those_asked_for(cli):
    text = cli("show", "ruan93").out
    assert "dΣ/dt = D*(N0 - Σ)" in text and "J[P, N]" in text and "11 of 13 parameters" in text
    only = cli("show", "ruan93", "--only", "jacobian", "--format", "markdown").out
    assert only.startswith("## Jacobian") and only.count("## ") == 1


def test_show_as_json(cli, spec):
    path = spec('x = model.pool("x", 1)\nmodel.equation(x, -model.parameter("k", 2) * x**2)')
    document = cli("show", path, "--set", "k=3", "--json").json
    assert document["jacobian"] == {"x": {"x": "-2*k*x"}}
    assert document["parameters"]["k"]["value"] == 3


@pytest.mark.parametrize("source", [AWKWARD, "doveri93"])
def test_latex_compiles(cli, tmp_path, source):
    assert cli("show", source, "-o", tmp_path / "model.tex").status == 0
    text = (tmp_path / "model.tex").read_text()
    assert text.isascii() and r"\input" not in text
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "-draftmode", "model.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout[-1500:]
