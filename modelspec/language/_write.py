"""A model as a Python spec that loads back to the same model. Its texts stay strings."""

from __future__ import annotations

import keyword
import os
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

import sympy

from ._declarations import OUTSIDE, TIME, Flux, Origin, Quantity, Shares
from ._errors import beside
from ._files import write_text
from ._formulas import formula_text
from ._graph import Substitution, symbols_in
from ._model import Model
from ._python_formula import PythonFormulas
from ._shorthand import Shorthand
from ._support import require_support

_WIDTH = 100
_INDENT = "    "
_RESERVED = ("model", "Model", "OUTSIDE", "sympy", "original", *keyword.kwlist)
_STRING = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'""")
_BREAK = re.compile(r"(?<=,) | (?=[-+*/] )")


def write_spec(model: Model, path: str | os.PathLike[str]) -> None:
    write_text(path, spec_text(model, Path(path).expanduser().absolute().parent))


def spec_text(model: Model, folder: Path | None = None) -> str:
    """The source of a spec. A path to its origin is made relative to `folder`, if given."""
    require_support(model, "writing a spec")
    body = _Spec(model, folder).text()
    code = _STRING.sub("", body)
    imports = ["import sympy"] if re.search(r"\bsympy\.", code) else []
    outside = "OUTSIDE, " if re.search(r"\bOUTSIDE\b", code) else ""
    return "\n\n".join([*imports, f"from modelspec import {outside}Model", body]) + "\n"


class _Spec:
    def __init__(self, model: Model, folder: Path | None) -> None:
        self.model, self.folder = model, folder
        quantities = [*model.states, *model.parameters, *model.tables, *model.expressions]
        self.shorthand = Shorthand(model, verbatim=True)
        invented = [name for name in self.shorthand.definitions if name in self.shorthand.invented]
        self.names = _python_names([*quantities, *(name.name for name in invented)])
        self.variables: dict[sympy.Basic, str] = {}
        for declared in (model.parameters, model.states, model.tables, model.expressions):
            self.variables |= {each.symbol: self.names[name] for name, each in declared.items()}
        self.variables |= {name: self.names[name.name] for name in invented}
        self.variables[TIME] = "model.t"
        self.python = PythonFormulas(self.variables)
        self.unfold = Substitution({each.symbol: each.value for each in model.expressions.values()})
        for name in invented:
            self.unfold.add(name, self.unfold(self.shorthand.definitions[name]))

    def text(self) -> str:
        values = [self._states(), self._parameters()]
        if any(state.initial.free_symbols for state in self.model.states.values()):
            values.reverse()
        sections = [
            *(self._heading(), *values, self._tables(), self._expressions()),
            *(map(self._flux, self.model.fluxes.values()), self._equations(), self._rules()),
            self._origin(self.model.origin) if self.model.origin else (),
        ]
        return "\n\n".join(filter(None, map("\n".join, sections)))

    def _heading(self) -> Iterator[str]:
        model = self.model
        yield _call(
            "model = Model",
            _quoted(model.name),
            time_unit=model.time_unit and _quoted(model.time_unit),
            period=repr(model.period) if model.period else None,
            description=model.description and _quoted(model.description),
            citation=model.citation and _quoted(model.citation),
        )

    def _states(self) -> Iterator[str]:
        for state in self.model.states.values():
            kind = "pool" if state.is_pool else "variable"
            yield self._declare(kind, state, self.python(state.initial))

    def _parameters(self) -> Iterator[str]:
        for each in self.model.parameters.values():
            yield self._declare(
                "parameter", each, repr(each.value), range=each.range and repr(each.range)
            )

    def _tables(self) -> Iterator[str]:
        for table in self.model.tables.values():
            yield self._declare(
                "table",
                table,
                repr(([*map(float, table.times)], [*map(float, table.values)])),
                interpolation=_quoted(table.interpolation),
                period=repr(float(table.period)) if table.period else None,
            )

    def _expressions(self) -> Iterator[str]:
        for name, short in self.shorthand.definitions.items():
            if named := self.model.expressions.get(name.name):
                yield self._declare("expression", named, self._faithful(short, named.value))
            else:
                yield _assignment(self.variables[name], self.python(short))

    def _flux(self, flux: Flux) -> str:
        return _call(
            "model.reaction" if flux.is_reaction else "model.flux",
            _quoted(flux.name),
            self._side(flux.sources),
            self._side(flux.targets),
            self._formula(flux.rate),
            *([_quoted(flux.description)] if flux.description else []),
        )

    def _equations(self) -> Iterator[str]:
        for name, equation in self.model.equations.items():
            yield _call("model.equation", self.names[name], self._formula(equation.rate))

    def _rules(self) -> Iterator[str]:
        for budget in self.model.budgets.values():
            yield _call("model.budget", _quoted(budget.name), self._dictionary(budget.weights))
        for constraint in self.model.constraints:
            yield _call("model.constraint", self._formula(constraint.relation))

    def _origin(self, origin: Origin) -> Iterator[str]:
        if isinstance(origin.original, Model):
            inner = _Spec(origin.original, self.folder).text()
            lines = [line and _INDENT + line for line in f"{inner}\nreturn model".split("\n")]
            yield "\n".join(["", "def original():", *lines, "", ""])
            original = "original()"
        else:
            original = _quoted(self._path_to(origin.original, origin))
        yield _call(
            "model.scaled_from",
            original,
            scales=_claims(origin.scales),
            definitions=_claims(origin.definitions),
            change=_claims(origin.change),
            given=f"[{', '.join(map(_quoted, origin.given))}]" if origin.given else None,
            limit=origin.limit and _quoted(origin.limit),
        )

    def _path_to(self, original: str, origin: Origin) -> str:
        file = beside(origin.location, original)
        if not os.path.isfile(file):
            return original  # a catalogue name
        if self.folder is None:
            return str(file.resolve())
        return os.path.relpath(file.resolve(), self.folder.resolve())

    def _formula(self, formula: sympy.Basic) -> str:
        return self._faithful(self.shorthand.total(formula), formula)

    def _faithful(self, folded: sympy.Basic, formula: sympy.Basic) -> str:
        """Names stand for their expressions only where that rebuilds the very same formula."""
        is_declared = all(used in self.variables for used in symbols_in(folded))
        is_same = is_declared and self.unfold(folded) == formula
        return self.python(folded if is_same else formula)

    def _declare(self, kind: str, quantity: Quantity, value: str, **options: str | None) -> str:
        labels = [_quoted(quantity.unit)] if quantity.unit else []
        if quantity.description and labels:
            labels.append(_quoted(quantity.description))
        elif quantity.description:
            options = {"description": _quoted(quantity.description), **options}
        head = f"{self.names[quantity.name]} = model.{kind}"
        return _call(head, _quoted(quantity.name), value, *labels, **options)

    def _side(self, shares: Shares) -> str:
        if len(shares) == 1 and shares[0][1] is sympy.S.One:
            return self._endpoint(shares[0][0])
        return self._dictionary(shares)

    def _dictionary(self, shares: Shares) -> str:
        pairs = (f"{self._endpoint(end)}: {self._formula(share)}" for end, share in shares)
        return f"{{{', '.join(pairs)}}}"

    def _endpoint(self, endpoint: object) -> str:
        return "OUTSIDE" if endpoint is OUTSIDE else self.variables[endpoint]


def _python_names(names: Iterable[str]) -> dict[str, str]:
    """Python reads µ as μ, and owns keywords and the names in double underscores."""
    plain = {
        name: re.sub(r"^__+", "_", unicodedata.normalize("NFKC", name))
        for name in sorted(names, key=lambda name: not unicodedata.is_normalized("NFKC", name))
    }
    taken = set(_RESERVED)
    wanted = set(plain.values())
    chosen = {}
    for name, variable in plain.items():
        while variable in taken or (variable != plain[name] and variable in wanted):
            variable += "_"
        taken.add(variable)
        chosen[name] = variable
    return chosen


def _claims(claims: Iterable[tuple[str, str | sympy.Expr]]) -> str | None:
    pairs = [
        f"{_quoted(name)}: {_quoted(claim if isinstance(claim, str) else formula_text(claim))}"
        for name, claim in claims
    ]
    if len(joined := ", ".join(pairs)) > _WIDTH - len(f"{_INDENT}definitions={{}},"):
        return "{\n" + "".join(f"{_INDENT}{pair},\n" for pair in pairs) + "}"
    return f"{{{joined}}}" if pairs else None


def _quoted(text: str) -> str:
    """A string literal. A long text becomes adjacent literals, so that lines can break."""
    pieces = textwrap.wrap(
        text,
        _WIDTH - 22,
        expand_tabs=False,
        replace_whitespace=False,
        drop_whitespace=False,
        break_long_words=False,
    )
    literals = (repr(p) if '"' in p else f'"{repr(p)[1:-1]}"' for p in pieces or [""])
    return " ".join(literals)


def _call(head: str, *arguments: str, **options: str | None) -> str:
    words = [*arguments, *(f"{name}={value}" for name, value in options.items() if value)]
    joined = ", ".join(words)
    if len(head) + len(joined) + 2 <= _WIDTH:
        return f"{head}({joined})"
    lines = [line for word in words for part in f"{word},".split("\n") for line in _wrapped(part)]
    if len(_INDENT + joined) <= _WIDTH:
        lines = [joined]
    return "\n".join([f"{head}(", *(_INDENT + line for line in lines), ")"])


def _assignment(name: str, formula: str) -> str:
    line = f"{name} = {formula}"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{name} = (", *(_INDENT + part for part in _wrapped(formula)), ")"])


def _wrapped(argument: str) -> Iterator[str]:
    """Break an argument into lines, where the fewest brackets are open."""
    masked = _STRING.sub(lambda string: "_" * (len(string[0]) - 1) + ",", argument)
    room, start = _WIDTH - len(_INDENT), 0
    while len(argument) - start > room:
        breaks = [found.start() for found in _BREAK.finditer(masked, start + 1, start + room + 3)]
        breaks = [at for at in breaks if at <= start + room]
        if not breaks and (found := _BREAK.search(masked, start + 1)):
            breaks = [found.start()]
        if not breaks:
            break
        end = min(
            (_open_brackets(masked[start:at]), masked[at + 1] in "*/", -at, at)
            for at in [at for at in breaks if at > start + room // 3] or breaks
        )[-1]
        yield argument[start:end]
        start = end + 1
    yield argument[start:]


def _open_brackets(code: str) -> int:
    return sum(map(code.count, "([{")) - sum(map(code.count, ")]}"))
