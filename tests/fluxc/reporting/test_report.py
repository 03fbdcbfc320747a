import itertools
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy
from hypothesis import given, settings, strategies as st

import fluxc
from fluxc.reporting._flow_diagram import flow_diagram
from fluxc.reporting._layout import Arrow, Box, arrange
from fluxc.reporting._mathml import math
from modelspec import Model

AWKWARD = Path(__file__).parents[2] / "modelspec" / "display" / "awkward.py"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_a_report_holds_every_part_and_needs_no_network(cli, tmp_path):
    path = tmp_path / "page.html"
    outcome = cli("report", "sh92-published", "a=0.1:1", "-o", path, "--json")
    assert (outcome.status, outcome.json["unfinished"]) == (0, {})
    assert {"Flow diagram", "Jacobian", "Scaled form", "Audit"} < set(outcome.json["sections"])
    page = Page(path)
    assert page.tags.count("img") == 2 and "math" in page.tags and "svg" in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert "Audit: inconsistent" in page.text


@pytest.mark.filterwarnings("ignore:Glyph")
def test_text_stays_text_and_folders_stay_private(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = fluxc.load(AWKWARD)
    path = fluxc.report(model, until=10)
    page = Page(path)
    assert path.resolve().parent == tmp_path.resolve()
    assert "script" not in page.tags and model.name in page.text
    assert "awkward.py, line" in page.text and str(AWKWARD.parent) not in page.text


def test_a_run_that_fails_is_shown_as_far_as_it_got(cli, spec, tmp_path):
    path = spec('x = model.pool("x", 1)\nmodel.equation(x, x**2)')
    outcome = cli("report", path, "--until", 2, "-o", tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert outcome.status == 3 and "time series" in outcome.err
    assert "could not be finished" in page.text and "img" in page.tags


@pytest.mark.parametrize(
    "words", [["dd=0:1"], ["--until", "-1"], ["-o", "eb96.py"], ["-o", "absent/page.html"]]
)
def test_bad_input_writes_nothing(cli, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert cli("report", "eb96", *words).status == 2
    assert not list(tmp_path.iterdir())


def linear(element):
    """MathML read back as Python."""
    parts = [linear(child) for child in element]
    joint = {"mfrac": "({})/({})", "msup": "({})**({})", "msqrt": "sqrt({})", "mspace": "*"}
    if element.tag in joint:
        return joint[element.tag].format(*parts)
    return (element.text or "").translate(str.maketrans("−·×", "-**")) + "".join(parts)


@pytest.mark.parametrize(
    "text",
    [
        "-(a + b)*c/(2*d)",
        "a - (b + c)/d",
        "3*2**a",
        "(-2)**a",
        "(a**b)**c",
        "a**(-2)",
        "-1/3",
        "1.5e-9*a",
        "a/sqrt(b + 1)",
        "exp(-a)/(a*b)**c",
        "(a - b)**(2/3)",
        "1/(1 + 1/a)",
    ],
)
def test_mathml_reads_back_as_the_formula(text):
    formula = sympy.sympify(text)
    read = sympy.sympify(linear(ElementTree.fromstring(math(formula))))
    point = dict(zip(sympy.symbols("a b c d"), (2, 0.7, 1.3, 1.9), strict=True))
    assert float(read.subs(point)) == pytest.approx(float(formula.subs(point)), rel=1e-9, abs=0)


@settings(max_examples=30)
@given(st.sets(st.tuples(st.integers(0, 6), st.integers(0, 6)).filter(lambda e: e[0] != e[1])))
def test_nothing_in_a_drawing_overlaps(links):
    nodes = [Box(80, 40) for _ in range(6)]
    ends = [*nodes, None]
    arrows = [Arrow(ends[a], ends[b], Box(30 + 10 * a, 20)) for a, b in sorted(links)]
    width, height = arrange(nodes, arrows)
    boxes = [*nodes, *(arrow.label for arrow in arrows)]
    assert all(
        box.width / 2 <= box.x <= width - box.width / 2 and 0 < box.y < height for box in boxes
    )
    for a, b in itertools.combinations(boxes, 2):
        assert (
            abs(a.x - b.x) > (a.width + b.width) / 2 or abs(a.y - b.y) > (a.height + b.height) / 2
        )


def test_a_large_model_is_drawn_in_part_and_says_so():
    model = Model("chain")
    pools = [model.pool(f"x{i}", 1) for i in range(100)]
    for source, target in itertools.pairwise(pools):
        model.flux(f"from {source}", source, target, source)
    drawing, caption = flow_diagram(model)
    assert len(re.findall('class="state"', drawing)) == 30 and "30 of 100 states" in caption
