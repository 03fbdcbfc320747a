import re

import libsbml
import pytest

from modelspec.sbml._read import read_sbml

NAMESPACES = {2: "level2/version4", 3: "level3/version2/core"}
# What Level 3 demands on each element, with Level 2's defaults.
REQUIRED = {
    "compartment": {"constant": "false"},
    "parameter": {"constant": "false"},
    "species": dict.fromkeys(("hasOnlySubstanceUnits", "boundaryCondition", "constant"), "false")
    | {"compartment": "V"},
    "reaction": {"reversible": "false"},
    "speciesReference": {"constant": "false"},
}
LISTS = {
    "FunctionDefinitions": "functionDefinition",
    "UnitDefinitions": "unitDefinition",
    "Compartments": "compartment",
    "Species": "species",
    "Parameters": "parameter",
    "InitialAssignments": "initialAssignment",
    "Rules": r"\w+Rule",
    "Constraints": "constraint",
    "Reactions": "reaction",
    "Events": "event",
}


def document(*elements, level=3, heading=""):
    """SBML from elements in any order, with formulas as {infix} and dull attributes left out."""

    def mathml(formula):
        tree = libsbml.parseL3Formula(formula[1])
        text = libsbml.writeMathMLWithNamespaceToString(tree, libsbml.SBMLNamespaces(3, 2))
        return text.partition("?>")[2].replace("\n", "")

    def completed(tag):
        skip = level == 2 and tag[1] in ("speciesReference", "parameter")
        required = {} if skip else REQUIRED.get(tag[1], {})
        missing = [f' {k}="{v}"' for k, v in required.items() if f" {k}=" not in tag[2]]
        return f"<{tag[1]}{''.join(missing)}{tag[2]}>"

    body = ""
    for name, pattern in LISTS.items():
        if members := [each for each in elements if re.match(rf"<{pattern}\b", each)]:
            body += "\n".join([f"<listOf{name}>", *members, f"</listOf{name}>\n"])
    body = re.sub(r"\{(.*?)\}", mathml, re.sub(r"<(\w+)([^>]*)>", completed, body))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<sbml xmlns="http://www.sbml.org/sbml/{NAMESPACES[level]}" level="{level}" '
        f'version="{4 if level == 2 else 2}">\n<model id="m" {heading}>\n{body}</model></sbml>\n'
    )


@pytest.fixture
def sbml(tmp_path):
    """Write a file of the given elements."""

    def write(*elements, **options):
        path = tmp_path / "model.xml"
        path.write_text(document(*elements, **options), encoding="utf-8")
        return path

    return write


@pytest.fixture
def read(sbml):
    return lambda *elements, **options: read_sbml(sbml(*elements, **options))
