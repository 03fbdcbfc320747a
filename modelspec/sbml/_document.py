"""Reading an SBML file as untrusted data, and refusing by name what an ODE cannot express."""

from __future__ import annotations

import codecs
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ..language import InputError, Location, read_limited

try:
    import libsbml as libsbml
except ImportError:
    raise InputError(
        "reading SBML needs python-libsbml. Install it with `pip install python-libsbml`."
    ) from None

MAX_BYTES = 20_000_000
MAX_ELEMENTS = 300_000
MAX_DEPTH = 200
MAX_CHILDREN = 10_000
MAX_FORMULA_ELEMENTS = 20_000  # libsbml recurses once for each term of a sum.
_MAX_ATTRIBUTES = 100

_CORE = re.compile(r"http://www\.sbml\.org/sbml/level(2(/version\d)?|3/version\d/core)")
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_MATHML = "http://www.w3.org/1998/Math/MathML"
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_PROSE = ("notes", "annotation", "annotation-xml", "message")
_REFUSED = {
    "event": "events are not supported. Remove them, or write inputs in time with piecewise",
    "algebraicRule": "algebraic rules are not supported. Solve it to give an assignment rule",
    "delay": "delays are not supported. Replace the delay by a chain of states",
    "fast": 'fast reactions are not supported. Set fast="false" and give it a large rate',
}


def read_document(path: Path) -> Any:
    """The libsbml document of a file that holds a core model of Level 2 or 3."""
    document = libsbml.readSBMLFromString(_Screen(path).model_text(_decoded(path)))
    for index in range(document.getNumErrors()):
        error = document.getError(index)
        if error.isError() or error.isFatal():
            detail = error.getMessage().strip().rpartition("\n")[2].strip()
            raise InputError(
                f"this is not valid SBML: {error.getShortMessage()}. {detail[:300]}",
                Location(str(path), error.getLine()),
            )
    if document.getModel() is None:
        raise InputError(f"{path} holds no <model>. Export the model again.")
    return document


def _decoded(path: Path) -> str:
    data = read_limited(path, MAX_BYTES, "Use a smaller model.")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif (declared := _ENCODING.match(data)) and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    else:
        encoding = "utf-8-sig"
    try:
        # Python's punycode takes quadratic time, and some codecs yield lone surrogates.
        text = data.decode(encoding if encoding.lower() != "punycode" else "ascii")
        text.encode()
    except (UnicodeError, LookupError):
        raise InputError(f"{path} is not {encoding} text. Save it again as UTF-8.") from None
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    return '<?xml version="1.0" encoding="UTF-8"?>' + text


class _Screen:
    """One streaming pass, so that libsbml only ever sees a bounded model with no entities."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartNamespaceDeclHandler = self._namespace
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.children = [0]  # seen so far, for each open element
        self.elements = self.formula_elements = self.namespaces = 0
        self.prose_depth = self.formula_depth = 0  # 0 outside one
        self.prose: list[list[int]] = []  # byte ranges of what notes and annotations hold

    def model_text(self, text: str) -> str:
        """`text` without notes and annotations, which carry no mathematics. Lines stay put."""
        data = text.encode()
        try:
            self.parser.Parse(data, True)
        except expat.ExpatError as error:
            raise InputError(
                f"this is not well-formed XML: {expat.ErrorString(error.code)}. "
                "Export the model again.",
                Location(str(self.path), error.lineno),
            ) from None
        kept, position = [], 0
        for start, end in self.prose:
            kept += [data[position:start], b"\n" * data.count(b"\n", start, end)]
            position = data.index(b">", end) + 1 if _has_end_tag(data, start, end) else end
        return b"".join([*kept, data[position:]]).decode()

    def _refuse(self, reason: str) -> InputError:
        return InputError(f"{reason}.", Location(str(self.path), self.parser.CurrentLineNumber))

    def _doctype(self, *_: object) -> None:
        raise self._refuse("a DOCTYPE and its entities are not allowed in SBML. Remove them")

    def _namespace(self, _prefix: str | None, uri: str | None) -> None:
        self.namespaces += 1
        if self.namespaces > _MAX_ATTRIBUTES:
            raise self._refuse(f"an element has over {_MAX_ATTRIBUTES} namespaces. Remove some")
        if not self.prose_depth and (package := _PACKAGE.fullmatch(uri or "")):
            raise self._refuse(
                f"the SBML package {package[1]!r} is not supported. "
                "Flatten the model to core SBML, or remove the package"
            )

    def _start(self, qualified: str, attributes: Mapping[str, str]) -> None:
        namespace, _, name = qualified.rpartition(" ")
        self._count(name, len(attributes))
        if self.prose_depth:
            return
        if self.elements == 1 and not (name == "sbml" and _CORE.fullmatch(namespace)):
            found = "SBML Level 1" if namespace.endswith("level1") else f"<{name[:40]}>"
            raise self._refuse(f"expected SBML of Level 2 or 3, not {found}. Convert the file")
        if name in _PROSE:
            self.prose_depth = len(self.children)
            self.prose.append([self.parser.CurrentByteIndex])
            return
        required = [key.rpartition(" ")[0] for key in attributes if key.endswith(" required")]
        if required or not (namespace == _MATHML or _CORE.fullmatch(namespace)):
            package = [*required, namespace][0][:100]
            raise self._refuse(f"the package {package!r} is not supported. Remove it")
        if attributes.get("fast", "").strip() in ("true", "1"):
            name = "fast"
        elif attributes.get("definitionURL", "").strip().endswith("/delay"):
            name = "delay"
        if name in _REFUSED:
            raise self._refuse(_REFUSED[name])

    def _count(self, name: str, attributes: int) -> None:
        self.elements += 1
        self.children[-1] += 1
        self.namespaces = 0
        if self.formula_depth:
            self.formula_elements += 1
        elif name == "math":
            self.formula_depth, self.formula_elements = len(self.children) + 1, 0
        for count, limit, excess in (
            (len(self.children), MAX_DEPTH, "levels of nested elements"),
            (self.elements, MAX_ELEMENTS, "elements"),
            (self.children[-1], MAX_CHILDREN, "elements in one list"),
            (self.formula_elements, MAX_FORMULA_ELEMENTS, "elements in one formula"),
            (attributes, _MAX_ATTRIBUTES, "attributes on one element"),
        ):
            if count > limit:
                raise self._refuse(f"the file has over {limit:,} {excess}. Use a smaller model")
        self.children.append(0)

    def _end(self, _: str) -> None:
        if self.prose_depth == len(self.children):
            self.prose_depth = 0
            self.prose[-1].append(self.parser.CurrentByteIndex)
        if self.formula_depth == len(self.children):
            self.formula_depth = 0
        self.children.pop()


def _has_end_tag(data: bytes, start: int, end: int) -> bool:
    """expat reports the end of <notes/> after the tag, and of <notes></notes> before it."""
    return not (data.endswith(b"/>", start, end) and data.count(b"<", start, end) == 1)
