"""Telling each conflict in a modeller's words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import sympy

from ..checks import Finding
from ._conflicts import Attempt, Condition, Piece
from ._forms import tidy
from ._numbers import agree
from ._phrases import agreement, equation_words, presentable, series, term_words, text
from ._problem import Equation, Problem
from ._solver import Partial, Solver

_SWITCHES = (sympy.Min, sympy.Max, sympy.Piecewise, sympy.Heaviside)
_COUNTS = {1: "one more parameter", 2: "two more parameters", 3: "three more parameters"}


class Explanation:
    """The findings for an attempt whose scales are settled."""

    def __init__(self, problem: Problem, attempt: Attempt) -> None:
        self._problem = problem
        self._attempt = attempt
        self._partial = attempt.partial
        self._splits: dict[str, list[tuple[sympy.Expr, Condition]]] = {}
        self._told: set[tuple[Equation | None, Piece]] = set()
        self._blame = Counter(
            n for c in attempt.conflicts for n in problem.claimed_names(c.claimed)
        )
        terms = [finding for e in problem.equations for finding in self._terms(e)]
        constants = [f for c in attempt.conflicts if c.equation and (f := self._constant(c))]
        given = [f for c in attempt.conflicts if not c.equation and (f := self._given(c))]
        splits = [self._split(name) for name in self._splits]
        self.findings = list(dict.fromkeys([*splits, *terms, *constants, *given]))
        self.repairs = [] if terms or constants else list(self._repair())

    def _terms(self, equation: Equation) -> Iterator[Finding]:
        """The terms that only one side has. One of each in the same states is a change of form."""
        conflicts = [c for c in self._attempt.conflicts if c.equation is equation]
        lone = [condition for condition in conflicts if condition.is_one_sided]
        missing = _groups([c.original_pieces for c in lone if c.claimed == 0])
        added = _groups([c.claimed_pieces for c in lone if c.original == 0])
        self._told |= {(equation, piece) for group in (*missing, *added) for piece in group}
        place = equation_words(self._problem, equation)
        for theirs in missing:
            partly = [c.claimed_pieces for c in conflicts if set(c.original_pieces) & set(theirs)]
            ours = max([*added, *partly], key=lambda o: self._likeness(o, theirs), default=())
            if self._likeness(ours, theirs) > 0:
                added = [group for group in added if group != ours]
                self._told |= {(equation, piece) for piece in ours}
                yield _other_form(self._problem, equation, ours, theirs)
            else:
                message = f"A term is missing from {place}: the original has {term_words(theirs)}."
                yield Finding("missing-term", message)
        for ours in added:
            message = (
                f"A term is added to {place}: the original has nothing like {term_words(ours)}."
            )
            yield Finding("added-term", message)

    def _likeness(self, ours: tuple[Piece, ...], theirs: tuple[Piece, ...]) -> float:
        problem = self._problem
        a = {s for piece in ours for s in problem.claim(piece.term).free_symbols}
        b = {s for piece in theirs for s in problem.known(piece.term).free_symbols}
        a, b = a.intersection(problem.variables), b.intersection(problem.variables)
        same_flux = {piece.flux for piece in ours} & {piece.flux for piece in theirs} - {None}
        return len(same_flux) + len(a & b) / max(1, len(a | b))

    def _constant(self, conflict: Condition) -> Finding | None:
        """A term that both sides have, with constants that cannot agree."""
        problem, equation = self._problem, conflict.equation
        pieces = (*conflict.claimed_pieces, *conflict.original_pieces)
        if equation is None or any((equation, piece) in self._told for piece in pieces):
            return None
        name, needed = self._culprit(conflict)
        ours, theirs = (self._partial(side) for side in conflict.pair)
        ratio = tidy(theirs / ours) if ours != 0 else sympy.nan
        subject = f"In {equation_words(problem, equation)}, {_term(conflict)}"
        requires = () if needed is None else (presentable(problem, needed),)
        if conflict.kind == "coefficient" and ratio.is_negative:
            self._told |= {(equation, piece) for piece in conflict.claimed_pieces}
            if self._is_other_switch(conflict):
                return _other_form(
                    problem, equation, conflict.claimed_pieces, conflict.original_pieces
                )
            return Finding(
                "sign", f"{subject} has the wrong sign.", parameter=name, requires=requires
            )
        if (
            name
            and needed is not None
            and problem.is_settled(problem.parameters[name], self._partial)
        ):
            self._splits.setdefault(name, []).append((needed, conflict))
            return None
        if problem.solver.open_in(ratio) or ratio is sympy.nan:
            return Finding(
                "coefficient",
                f"{subject} cannot match the original.",
                parameter=name,
                requires=requires,
            )
        relation = agreement(problem, ours, theirs)
        unless = f" As it stands, it is right only if {relation}." if relation else ""
        fault = (
            "has to be multiplied by"
            if conflict.kind == "coefficient"
            else "holds a constant that is off by the factor"
        )
        message = f"{subject} {fault} {text(problem, ratio)}.{unless}"
        return Finding("coefficient", message, requires=(presentable(problem, ratio),))

    def _is_other_switch(self, conflict: Condition) -> bool:
        """Whether only the jump has the wrong sign, as with Max for Min, or < for >."""
        switches = {piece for piece in conflict.claimed_pieces if piece.term.has(*_SWITCHES)}
        return any(
            held.kind == "coefficient"
            and held.equation is conflict.equation
            and switches.intersection(held.claimed_pieces)
            for held in self._attempt.hold
        )

    def _culprit(self, conflict: Condition) -> tuple[str | None, sympy.Expr | None]:
        """The parameter most likely at fault, and what this condition needs it to be."""
        options = [
            (-self._blame[name], sympy.count_ops(needed), name, needed)
            for name in self._problem.claimed_names(conflict.claimed)
            if (needed := self._needed(name, conflict)) is not None
        ]
        return min(options)[2:] if options else (None, None)

    def _needed(self, name: str, condition: Condition) -> sympy.Expr | None:
        problem = self._problem
        (held,) = problem.parameters[name].free_symbols
        for trial in (sympy.Symbol("?", positive=True), sympy.Symbol("?", real=True)):
            solver = Solver([trial], [] if trial.is_positive else [trial], problem.sampler)
            # An exponent was settled when the term was paired, so it stays as it is.
            powers = condition.claimed.atoms(sympy.Pow)
            fixed = {power: self._partial(power) for power in powers if power.exp.has(held)}
            left = self._partial(condition.claimed.xreplace({held: trial} | fixed))
            right = self._partial(condition.original)
            assumed = solver.assume(Partial(), [(left, right)])
            for solution in solver.solutions(assumed) if assumed else ():
                value = solution(problem.parameters[name].xreplace({held: trial}))
                if not value.has(trial) and not problem.solver.open_in(value):
                    return value
        return None

    def _uses(self, name: str) -> list[tuple[sympy.Expr, Condition]]:
        """Each value that a parameter is forced to, with a place that forces it."""
        problem = self._problem
        holding = [c for c in self._attempt.hold if name in problem.claimed_names(c.claimed)]
        first = min(
            holding,
            key=lambda c: (not c.equation, c.is_one_sided, len(problem.claimed_names(c.claimed))),
        )
        uses = [(self._partial(problem.parameters[name]), first)]
        for value, condition in self._splits[name]:
            if not any(agree(value, other, problem.sampler.generic) for other, _ in uses):
                uses.append((value, condition))
        places = [*problem.equations, None]
        return sorted(uses, key=lambda use: places.index(use[1].equation))

    def _place(self, name: str, condition: Condition) -> str:
        if condition.equation is None:
            return "as given"
        place = f"in {equation_words(self._problem, condition.equation)}"
        kept = (c for c in self._attempt.hold if name in self._problem.claimed_names(c.claimed))
        is_shared = [c.equation for _, c in self._uses(name)].count(condition.equation) > 1
        if condition in self._attempt.conflicts:
            is_shared |= any(c.equation is condition.equation for c in kept)
        role = "as a factor of" if condition.kind == "coefficient" else "inside"
        return f"{role} {_term(condition)} {place}" if is_shared else place

    def _places(self, name: str, value: sympy.Expr) -> str:
        """Everywhere that a parameter would have to take this other value."""
        generic = self._problem.sampler.generic
        conflicts = [c for other, c in self._splits[name] if agree(value, other, generic)]
        conflicts.sort(key=lambda c: [*self._problem.equations, None].index(c.equation))
        return series(dict.fromkeys(self._place(name, c) for c in conflicts))

    def _split(self, name: str) -> Finding:
        problem, uses = self._problem, self._uses(name)
        demands = series(f"{text(problem, value)} {self._place(name, c)}" for value, c in uses)
        relations = [agreement(problem, uses[0][0], value) for value, _ in uses[1:]]
        verdict = (
            f"agree only if {series(map(str, relations))}" if all(relations) else "never agree"
        )
        requires = tuple(presentable(problem, value) for value, _ in uses)
        return Finding(
            "two-values",
            f"{name} has to be {demands}, which {verdict}.",
            parameter=name,
            requires=requires,
        )

    def _repair(self) -> Iterator[Finding]:
        additions = [
            f"{text(self._problem, value)} in place of {name} {self._places(name, value)}"
            for name, conflicts in self._splits.items()
            for value, condition in self._uses(name)
            if any(condition is conflict for _, conflict in conflicts)
        ]
        if additions:
            count = _COUNTS.get(len(additions), f"{len(additions)} more parameters")
            yield Finding("repair", f"The repair is {count}: {series(additions)}.")

    def _given(self, conflict: Condition) -> Finding | None:
        problem, name = self._problem, conflict.name
        if conflict.kind == "definition" and name in self._splits:
            return None
        given = f"The {conflict.kind} of {name} is given as {text(problem, conflict.original)}"
        right = self._partial(conflict.claimed)
        if problem.solver.open_in(right):
            message = f"{given}, which does not have the sign of its value."
            return Finding(f"wrong-{conflict.kind}", message, parameter=name)
        message = f"{given}, but it has to be {text(problem, right)}."
        return Finding(
            f"wrong-{conflict.kind}",
            message,
            parameter=name,
            requires=(presentable(problem, right),),
        )


def _other_form(
    problem: Problem, equation: Equation, ours: tuple[Piece, ...], theirs: tuple[Piece, ...]
) -> Finding:
    message = (
        f"A term of {equation_words(problem, equation)} has another form: "
        f"the claim has {term_words(ours)} where the original has {term_words(theirs)}."
    )
    return Finding("term-form", message)


def _term(condition: Condition) -> str:
    if condition.claimed_pieces:
        return f"the term {term_words(condition.claimed_pieces)}"
    if condition.original_pieces:
        return f"what stands for the original's {term_words(condition.original_pieces)}"
    return "a term"


def _groups(groups: list[tuple[Piece, ...]]) -> list[tuple[Piece, ...]]:
    """Join the pieces that were cut from one term."""
    joined: list[tuple[Piece, ...]] = []
    for group in filter(None, groups):
        keys = {piece.whole for piece in group}
        touching = [old for old in joined if keys & {piece.whole for piece in old}]
        joined = [old for old in joined if old not in touching]
        joined.append(tuple(dict.fromkeys([*(p for old in touching for p in old), *group])))
    return joined
