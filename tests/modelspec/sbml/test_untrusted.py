import codecs

import pytest

import fluxc
from modelspec import InputError, load
from modelspec.sbml import _document
from modelspec.sbml._read import read_sbml

X = '<parameter id="x" value="1"/>'
MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">'
COMP = 'xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1" c:required="true"'


def rate(formula):
    return f'<rateRule variable="x">{{{formula}}}</rateRule>'


def changed(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")
    return path


@pytest.mark.parametrize(
    ("element", "name"),
    [
        ('<event useValuesFromTriggerTime="true"/>', "events"),
        ("<algebraicRule>{x - 1}</algebraicRule>", "algebraic rules"),
        (rate("delay(x, 1)"), "delays"),
        ('<reaction id="J" fast="true"/>', "fast reactions"),
    ],
)
def test_what_is_no_ode_is_refused_by_name(sbml, cli, element, name):
    outcome = cli("convert", sbml(X, element))
    assert (outcome.status, outcome.out) == (2, "")
    assert f"line 8: {name} are not supported" in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<sbml ", f"<sbml {COMP} ", "package 'comp'"),
        ("<sbml ", '<sbml xmlns:o="urn:other" o:required="false" ', "package 'urn:other'"),
        ("</model>", '<o:extra xmlns:o="urn:other"/></model>', "package 'urn:other'"),
        ("level3/version2/core", "level1", "not SBML Level 1"),
        ("<sbml ", "<html ", "not <html>"),
        ("</model>", "", "not well-formed XML"),
        ('value="1"', 'value="1,5"', "not valid SBML"),
        ('id="x"', 'id="x; import os"', "not valid SBML"),
        ("</model>", "<listOfWishes/></model>", "not valid SBML"),
        ("<sbml ", '<!DOCTYPE sbml [<!ENTITY a "aaaa">]><sbml ', "DOCTYPE"),
        ("UTF-8", "rot13", "not rot13 text"),
    ],
)
def test_a_file_that_is_not_core_sbml_is_refused(sbml, old, new, message):
    with pytest.raises(InputError, match=message):
        read_sbml(changed(sbml(X), old, new))


def test_an_external_entity_is_not_read(sbml, tmp_path, cli):
    (tmp_path / "private.txt").write_text("not for the model")
    doctype = f'<!DOCTYPE sbml [<!ENTITY e SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    path = changed(sbml(X), "<sbml ", doctype + "<sbml ")
    outcome = cli("convert", changed(path, "<listOf", "<notes>&e;</notes><listOf"))
    assert outcome.status == 2
    assert "not for the model" not in outcome.out + outcome.err


def test_size_and_depth_are_limited(sbml, monkeypatch):
    deep = "<apply><minus/>" * 5000 + "<ci>x</ci>" + "</apply>" * 5000
    with pytest.raises(InputError, match="over 200 levels"):
        read_sbml(sbml(X, f'<rateRule variable="x">{MATH}{deep}</math></rateRule>'))
    long = "<apply><plus/>" * 5 + ("<ci>x</ci>" * 5000 + "</apply>") * 5
    with pytest.raises(InputError, match="elements in one formula"):
        read_sbml(sbml(X, f'<rateRule variable="x">{MATH}{long}</math></rateRule>'))
    wide = "<annotation>" + "<a/>" * 20_000 + "</annotation><listOf"
    with pytest.raises(InputError, match="elements in one list"):
        read_sbml(changed(sbml(X), "<listOf", wide))
    monkeypatch.setattr(_document, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="Use a smaller model"):
        read_sbml(sbml(X))


def test_functions_and_rules_that_explode_are_refused(read):
    def function(name, body):
        return f'<functionDefinition id="{name}">{{lambda(u, {body})}}</functionDefinition>'

    doubling = [function(f"f{k + 1}", f"f{k}(u) + f{k}(u + 1)") for k in range(60)]
    with pytest.raises(InputError, match="too large"):
        read(X, function("f0", "sin(u)"), *doubling, rate("f60(x)"))
    with pytest.raises(InputError, match="calls itself"):
        read(X, function("f", "f(u)"), rate("f(x)"))
    rules = ['<parameter id="p0" value="1"/>']
    for k in range(60):
        rules += [
            f'<parameter id="p{k + 1}"/>',
            f'<assignmentRule variable="p{k + 1}">{{sin(p{k}) + cos(p{k})}}</assignmentRule>',
        ]
    with pytest.raises(InputError, match="too large"):
        read(*rules)
    cases = " + ".join(f"piecewise({2**k}, gt(sin({k + 1} * x), 0), 0)" for k in range(30))
    with pytest.raises(InputError, match="too many piecewise cases"):
        read(X, rate(f"gt({cases}, x)"))


@pytest.mark.parametrize(
    "formula", ["9^9^9^9", "factorial(factorial(100))", "exp(exp(exp(exp(9))))", "(9 * x)^(9^99)"]
)
def test_huge_numbers_are_refused(read, formula):
    with pytest.raises(InputError, match="real value"):
        read(X, rate(formula))


def test_names_and_notes_stay_text_in_a_converted_spec(sbml, tmp_path, cli):
    marker = tmp_path / "ran"
    code = f"&quot;&quot;&quot;'); open('{marker}', 'w')&#10;open('{marker}', 'w') # \\"
    names = ("__import__", "model", "lambda", "sympy", "open")
    path = sbml(
        *(f'<parameter id="{name}" name="{code}" value="2"/>' for name in names),
        *(X, rate("exp(__import__) * model * sympy")),
        heading=f'name="{code}"',
    )
    changed(path, "<listOf", f"<notes>{code}<b/></notes><annotation/><listOf")
    assert cli("convert", path, "-o", tmp_path / "spec.py").status == 0
    model = load(tmp_path / "spec.py")
    assert not marker.exists()
    assert list(model.parameters) == list(names)
    assert model.description.startswith('"""\'); open(')


def test_no_extension_is_looked_for_beside_an_sbml_file(sbml):
    assert fluxc.load(sbml(X)).location is None


@pytest.mark.parametrize(
    ("encoding", "mark"), [("UTF-8", codecs.BOM_UTF8), ("UTF-16", b""), ("ISO-8859-1", b"")]
)
def test_files_saved_on_windows_are_read(sbml, encoding, mark):
    path = sbml(X, heading='name="Lac Léman"')
    text = path.read_text("utf-8").replace("UTF-8", encoding).replace("\n", "\r\n")
    path.write_bytes(mark + text.encode(encoding))
    assert read_sbml(path).description == "Lac Léman"
