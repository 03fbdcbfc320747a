"""Reading a change of variables, what is given beside it, and a limit."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy

from ..language import TIME, Location, Model, formula_text, suggest, symbol
from ._algebra import isolate, solve_for, without_angle
from ._parser import MAX_NESTING, Scope, own_name, parse
from ._records import Change, Claim, Limit, Relation, Side
from ._section import factors_of, plain_names, product_question
from ._statements import Statement, statements_of, with_derivatives
from ._tokens import Line, Spelling, Token

_INFINITY = ("infinity", "inf", "oo")


def spec_claim(
    original: Model,
    claimed: Model,
    change: Iterable[tuple[str, str | sympy.Expr]],
    given: Iterable[str],
    limit: str | None,
    location: Location | None,
) -> Claim:
    """The claim that `scaled_from` makes. The key "dtau/dt" gives the derivative of time."""
    spelling = Spelling(declared=sorted(_names(original) | _names(claimed)))

    def read(texts: Iterable[str]) -> list[Statement]:
        lines = (Line(text, location) for text in texts)
        return [with_derivatives(s, "t", spelling) for s in statements_of(lines, spelling)]

    def lookup(token: Token) -> sympy.Expr | None:
        name = token.text
        if name in original.expressions:
            return original[name]
        if token.kind == "derivative" and name[:-1] not in original.states:
            raise token.mistake(f"{name[:-1]} is not a state of {original.name}.")
        return sympy.pi if name == "pi" and name not in _names(original) else None

    lines = read(f"{k} = {v if isinstance(v, str) else formula_text(v)}" for k, v in change)
    scope = Scope("t", original.states, _names(original), lookup)
    sides = Side(original), Side(claimed)
    return read_claim(*sides, scope, lines, read(given), read([limit] if limit else []))


def _names(model: Model) -> set[str]:
    return {*model.states, *model.parameters, *model.expressions}


def read_claim(
    original: Side,
    claimed: Side,
    scope: Scope,
    change: Sequence[Statement],
    given: Sequence[Statement],
    limit: Sequence[Statement],
) -> Claim:
    """`scope` is that of the original's formulas."""
    reader = _Reader(original, claimed, scope, change, given)
    stated = replace(reader.change(is_limit=bool(limit)), limit=reader.limit(limit))
    relations, positive = reader.given(given)
    stated = replace(stated, relations=tuple(relations), positive=tuple(positive))
    formulas = [
        *(*stated.states.values(), *stated.definitions.values(), *stated.others.values()),
        *(f for f in (stated.time, stated.pace) if f is not None),
        *(*positive, *(relation.zero for relation in relations)),
    ]
    model = original.model
    new = {s.name for f in formulas for s in f.free_symbols} - _names(model) - {"t"}
    if new:
        model = model.variant(model.name)
        for name in sorted(new):
            model.parameter(name, 1.0)
    # A parameter of the claim that the change uses and does not define is one of its constants.
    kept = {n: symbol(n) for n in sorted(new) if n in claimed.model.parameters}
    return Claim(
        replace(original, model=model, unvalued=original.unvalued | new),
        replace(claimed, model=claimed.model.with_values(reader.claimed_signs)),
        replace(stated, definitions={**kept, **stated.definitions}),
        tuple(reader.notes(is_limit=bool(limit))),
    )


class _Reader:
    def __init__(
        self,
        original: Side,
        claimed: Side,
        scope: Scope,
        statements: Sequence[Statement],
        given: Sequence[Statement],
    ) -> None:
        self._original, self._claimed, self._outer = original, claimed, scope
        self._theirs = _names(original.model) | {original.time, *scope.functions}
        self._ours = _names(claimed.model) | {claimed.time}
        plain = plain_names(side for s in (*statements, *given) for side in s.sides)
        self._scope = replace(scope, plain={*scope.plain, *plain}, lookup=self._lookup)
        self._direct: dict[str, Statement] = {}
        self._implicit: list[Statement] = []
        self._paces: list[Statement] = []
        self._ignored: list[Statement] = []
        self._known: dict[str, sympy.Expr] = {}
        self._reading: list[str] = []
        self._used: set[str] = set()
        self._unknowns = {
            name: sympy.Dummy(name, real=True)
            for name in (*claimed.model.states, claimed.time, *claimed.model.parameters)
            if name not in self._theirs
        }
        self._pace = sympy.Dummy("pace", real=True)
        self.claimed_signs: dict[str, float] = {}
        for statement in statements:
            self._sort(statement)

    def _sort(self, statement: Statement) -> None:
        name, time = statement.name, self._claimed.time
        if name and len(statement.sides) > 2 and {s.text for s in statement.signs} == {"="}:
            raise statement.signs[1].mistake("give one formula for each name. Keep the last.")
        statement.require_equation()
        words = {token.text for token in statement.tokens}
        differentials = {f"{time}'", "tau'", f"d{time}"} - self._theirs - self._ours
        if words & (differentials - {f"{state}'" for state in self._original.model.states}):
            self._paces.append(statement)
        elif name and (name in self._ours or name not in self._theirs):
            if name in self._direct:
                raise statement.tokens[0].mistake(f"{name} is defined twice. Keep one line.")
            self._direct[name] = statement
        elif words & self._unknowns.keys():
            for token in statement.tokens:
                if token.text in self._ours & self._theirs:
                    raise token.mistake(
                        f"{token.text} is a name in both models, so this line can be read in two "
                        "ways. Put a name of the claim alone on the left."
                    )
            self._implicit.append(statement)
        elif name:
            self._ignored.append(statement)
        else:
            raise statement.tokens[0].mistake("expected a name of the claim on the left.")

    def _lookup(self, token: Token) -> sympy.Expr | None:
        name = token.text
        if token.kind == "derivative":
            formula = self._outer.lookup(token)
            rates = self._original.model.derivatives()
            state = symbol(own_name(name.rstrip("'")))
            if formula is not None and formula.name in self._original.model.states:
                return formula
            if name.count("'") > 1 or state not in rates:
                raise token.mistake("only a first derivative can stand here. Write this one out.")
            return rates[state]
        if name in self._theirs or name in self._reading[-1:]:
            return self._outer.lookup(token)
        if name in self._direct:
            self._used.add(name)
            return self._formula(token)
        return self._unknowns.get(name) or self._outer.lookup(token)

    def _formula(self, token: Token) -> sympy.Expr:
        name = token.text
        if name in self._reading or len(self._reading) > MAX_NESTING:
            raise token.mistake(f"{name} is defined in a circle, or too deep. Write it out.")
        if name not in self._known:
            self._reading.append(name)
            self._known[name] = parse(self._direct[name].sides[1], self._scope)
            self._reading.pop()
        return self._known[name]

    def _zero(self, statement: Statement, scope: Scope) -> sympy.Expr:
        left, right = (parse(side, scope) for side in statement.sides)
        return left - right

    def change(self, *, is_limit: bool) -> Change:
        formulas = {name: self._formula(s.tokens[0]) for name, s in self._direct.items()}
        zeros = [self._zero(statement, self._scope) for statement in self._implicit]
        unknowns = [*self._unknowns.values()]
        solved, failed = solve_for(without_angle(zeros, unknowns), unknowns)
        if failed:
            raise (
                self._implicit[failed[0]]
                .tokens[0]
                .mistake(
                    "this cannot be solved for a new name of the claim. Put that alone on the left."
                )
            )
        formulas |= {unknown.name: value for unknown, value in solved.items()}
        pace = self._read_pace(formulas)
        if not is_limit:
            self._ask_about_misnamed(formulas)
        model = self._claimed.model
        formulas = {name: self._closed(name, f.xreplace(solved)) for name, f in formulas.items()}
        time = formulas.pop(self._claimed.time, None)
        formulas = {own_name(name): formula for name, formula in formulas.items()}
        formulas |= self._implied(formulas)
        return Change(
            states={name: formulas.pop(name) for name in model.states if name in formulas},
            time=time,
            pace=None if pace is None else self._closed("", pace.xreplace(solved)),
            definitions={name: formulas.pop(name) for name in model.parameters if name in formulas},
            others={n: f for n, f in formulas.items() if is_limit or n not in self._used},
        )

    def _implied(self, formulas: dict[str, sympy.Expr]) -> dict[str, sympy.Expr]:
        """The parameters in a formula that the claim names, where the change defines that name."""
        model = self._claimed.model
        unknowns = {n: sympy.Dummy(n, real=True) for n in model.parameters if n not in formulas}
        images = {symbol(name): formula for name, formula in (formulas | unknowns).items()}
        zeros = [
            named.value.xreplace(images) - formulas[name]
            for name, named in model.expressions.items()
            if name in formulas and not named.value.has(TIME, *model.derivatives())
        ]
        solved = solve_for(zeros, [*unknowns.values()])[0]
        return {held.name: value for held, value in solved.items() if not value.has(sympy.Dummy)}

    def _closed(self, name: str, formula: sympy.Expr) -> sympy.Expr:
        """The formula in the original's names alone, if it is of the kind that `name` needs."""
        model = self._claimed.model
        statement = self._direct.get(name) or next(
            s for s in (*self._implicit, *self._paces) if not name or _mentions(s, name)
        )
        first = statement.tokens[0]
        for unknown in formula.atoms(sympy.Dummy):
            if unknown.name not in model.parameters:
                raise first.mistake(f"this needs {unknown.name}, which is not defined. Define it.")
        formula = formula.xreplace({u: symbol(u.name) for u in formula.atoms(sympy.Dummy)})
        moves = formula.has(TIME, *self._original.model.derivatives())
        if name in model.parameters and moves:
            raise first.mistake(
                f"{name} is a constant in the claim, but this varies. For a state's initial "
                "value, use a new name such as x0."
            )
        if (name in model.states or name == self._claimed.time) and not moves:
            self._ask_about_products(statement)
            raise first.mistake(
                f"{name} varies in the claim, but this is constant. Give {name} itself, "
                f"as in u = x/K or tau = r*{self._original.time}, and not its scale."
            )
        return formula

    def _ask_about_products(self, statement: Statement) -> None:
        """tau = kt seems constant only because kt was read as one new name."""
        for token in statement.tokens:
            is_new = token.kind == "name" and token.text not in self._theirs | self._ours
            if is_new and (factors := factors_of(token.text, self._theirs)):
                raise product_question(token, factors)

    def _ask_about_misnamed(self, formulas: dict[str, sympy.Expr]) -> None:
        """A line that nothing uses may be meant for a name that is left out, and go unchecked."""
        model, time = self._claimed.model, self._claimed.time
        lacking = [n for n in (*model.states, *model.parameters, time) if n not in formulas]
        if self._paces:  # Then `formulas` has no time, or `_read_pace` would have refused it.
            lacking.remove(time)
        for name, statement in self._direct.items():
            if name in self._ours | self._used:
                continue
            formula = formulas[name]
            is_time = formula.has(TIME) and not formula.has(*self._original.model.derivatives())
            for meant in lacking:
                is_alike = meant.lower() == name.lower() and meant not in self._theirs
                if is_time if meant == time else is_alike:
                    raise statement.tokens[0].mistake(
                        f"the claim has no {name}. Is this its {meant}? Give the two one name, or "
                        f"define {meant} too."
                    )

    def _read_pace(self, formulas: dict[str, sympy.Expr]) -> sympy.Expr | None:
        if not self._paces:
            return None
        statement, time = self._paces[-1], self._claimed.time
        first = statement.tokens[0]
        if self._paces[1:] or time in formulas:
            raise first.mistake("time is changed twice. Keep one line.")
        steps = {f"d{self._original.time}": sympy.S.One}
        if f"d{time}" in steps and not any(t.kind == "derivative" for t in statement.tokens):
            raise first.mistake(f"both models call time {time}. Call the claim's tau.")
        steps = dict.fromkeys((f"{time}'", "tau'", f"d{time}"), self._pace) | steps
        scope = replace(self._scope, lookup=lambda t: steps.get(t.text) or self._lookup(t))
        pace = isolate(self._zero(statement, scope), self._pace, roots=False)
        if pace is None or pace == 0:
            raise first.mistake(f"write this as d{time}/d{self._original.time} = ...")
        return pace

    def given(self, statements: Sequence[Statement]) -> tuple[list[Relation], list[sympy.Expr]]:
        relations, positive = [], []
        for statement in statements:
            first = statement.tokens[0]
            if [token.text for token in statement.sides[0][1:]] == ["(", "0", ")"]:
                self._ignored.append(statement)
                continue
            if any(t.kind == "derivative" or t.text == "->" for t in (first, *statement.signs)):
                raise first.mistake(
                    "this is an approximation, and what is given has to be exact. State the "
                    "limit in which it holds under [limit], as in eps -> 0."
                )
            sides = itertools.pairwise(parse(side, self._scope) for side in statement.sides)
            for sign, (left, right) in zip(statement.signs, sides, strict=True):
                formula = right - left if sign.text[0] == "<" else left - right
                if unknowns := formula.atoms(sympy.Dummy):
                    self._claimed_sign(sign, formula, unknowns.pop())
                elif formula.is_number and (formula != 0 if sign.text == "=" else formula < 0):
                    raise sign.mistake("this is never true. Correct it.")
                elif sign.text == "=" and formula != 0:
                    relations.append(Relation(statement.text, formula, first.line.location))
                elif not formula.is_number:
                    positive.append(formula)
        return relations, positive

    def _claimed_sign(self, sign: Token, formula: sympy.Expr, unknown: sympy.Dummy) -> None:
        if sign.text == "=" or len(formula.free_symbols) > 1:
            raise sign.mistake(f"{unknown.name} is a name of the claim. Use the original's here.")
        if formula == -unknown and unknown.name in self._claimed.unvalued:
            self.claimed_signs[unknown.name] = -1.0

    def limit(self, statements: Sequence[Statement]) -> Limit | None:
        if not statements:
            return None
        statement = statements[-1]
        first, target = statement.tokens[0], statement.tokens[-1].text.lower()
        is_limit = [sign.text for sign in statement.signs] == ["->"] and len(statement.tokens) == 2
        if statements[1:] or not is_limit or target not in ("0", *_INFINITY):
            raise first.mistake("give one limit, as in eps -> 0 or K -> infinity.")
        new = {s.name for f in self._known.values() for s in f.free_symbols} - self._theirs - {"t"}
        constants = [*self._direct, *self._original.model.parameters, *sorted(new)]
        if first.text not in constants:
            raise first.mistake(f"{first.text} is not defined. {suggest(first.text, constants)}")
        formula = self._known.get(first.text, symbol(first.text))
        if formula.is_number or formula.has(TIME, *self._original.model.derivatives()):
            raise first.mistake(f"{first.text} is not a parameter. Name the small parameter.")
        return Limit(first.text, sympy.S.Zero if target == "0" else sympy.oo)

    def notes(self, *, is_limit: bool) -> Iterable[str]:
        unused = [s for n, s in self._direct.items() if n not in self._ours | self._used]
        for statement in (*self._ignored, *(() if is_limit else unused)):
            yield f"{statement.text} was not checked, since the claim's equations do not use it."


def _mentions(statement: Statement, name: str) -> bool:
    return any(token.text == name for token in statement.tokens)
