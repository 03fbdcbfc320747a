"""One accepted step of a curve, and the search for zeros inside it."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core import Array
from ._geometry import is_uneventful
from ._problem import Event, Node, Problem

Measure = Callable[[Node], float]
Probe = tuple[float, Node]  # a solution, and its distance along the origin's tangent
_MOST_ITERATIONS = 60
_BESIDE_HINT = 1e-6  # along the step
_MOST_ZEROS = 40  # in one step; more than this is noise


@dataclass(frozen=True)
class Found:
    at: float
    node: Node
    event: Event


class Step:
    """The curve from `origin` to `length`. It can be solved again anywhere in between."""

    def __init__(self, problem: Problem, origin: Node, length: float, end: Node) -> None:
        self.problem, self.origin = problem, origin
        self.probes: list[Probe] = [(0.0, origin), (length, end)]
        self.found: list[Found] = []
        self.cut: Found | None = None  # the event at which the step stops early
        self._zeros: list[tuple[int, float, float]] = []  # (test, final bracket)

    @property
    def length(self) -> float:
        return self.probes[-1][0]

    @property
    def end(self) -> Node:
        return self.probes[-1][1]

    def probe(self, at: float) -> Node | None:
        """Solve inside the step, and remember the solution."""
        node = self.problem.correct(self.origin, at, self.estimate(at))
        if node is not None:
            self.probes.insert(self._index(at), (at, node))
        return node

    def zero(self, measure: Measure, low: Probe, high: Probe) -> tuple[Probe, Probe]:
        """Shrink a bracket by Anderson and Björck's rule (1973). The nearer end comes first."""
        kept, latest = low, high
        f_kept, f_latest = measure(kept[1]), measure(latest[1])
        precision = self.problem.precision
        settled = self.problem.linear_share * min(abs(f_kept), abs(f_latest))
        for iteration in range(_MOST_ITERATIONS):
            span = kept[0] - latest[0]
            if abs(span) <= precision or f_kept == 0 or f_latest == 0:
                break
            share = f_latest / (f_latest - f_kept)
            if not 0 <= share <= 1 or (iteration > 6 and iteration % 2):
                share = 0.5
            least = 0.5 * precision / abs(span)
            at = latest[0] + span * min(max(share, least), 1 - least)
            node = self.probe(at)
            if node is None:  # The corrector is singular at some zeros, but not beside them.
                at += 0.1 * (latest[0] + 0.5 * span - at)
                node = self.probe(at)
            if node is None or math.isnan(value := measure(node)):
                break
            # The secant through the last two says how far the zero still is.
            error = abs(value * (at - latest[0]))
            is_close = abs(value) < settled and error < 0.01 * precision * abs(value - f_latest)
            if (value < 0) == (f_latest < 0):
                shrink = 1 - value / f_latest
                f_kept *= shrink if shrink > 0 else 0.5
            else:
                kept, f_kept = latest, f_latest
            latest, f_latest = (at, node), value
            if is_close:
                break
        closer = abs(measure(latest[1])) <= abs(measure(kept[1]))
        return (latest, kept) if closer else (kept, latest)

    def resolve(self) -> None:
        """Locate each change of sign between probes, those that the search adds included."""
        if len(self.probes) == 2 and is_uneventful(self.origin, self.end):
            return
        while len(self._zeros) < _MOST_ZEROS and (self._locate_limit() or self._locate_test()):
            pass

    def _locate_limit(self) -> bool:
        for index, (_, node) in enumerate(self.probes[1:], 1):
            if self.cut and node is self.cut.node:
                break
            for margin, value in enumerate(node.margins.tolist()):
                if value < 0:
                    self._stop_at_margin(margin, self.probes[index - 1], self.probes[index])
                    return True
        return False

    def _stop_at_margin(self, margin: int, inside: Probe, outside: Probe) -> None:
        at, node = inside
        if node.margins[margin] > 0:
            (at, node), _ = self.zero(lambda n: float(n.margins[margin]), inside, outside)
        earlier = [int(k) for k in (node.margins < -1e-9).nonzero()[0] if k != margin]
        if earlier and inside[0] < at < outside[0]:  # In a corner the bracket stops shrinking.
            self._stop_at_margin(earlier[0], inside, (at, node))
        else:
            self.record(Found(at, node, self.problem.limit(margin, node)))

    def _locate_test(self) -> bool:
        rows = [node.tests.tolist() for _, node in self.probes]
        for index in range(len(rows) - 1):
            for test, (a, b) in enumerate(zip(rows[index], rows[index + 1], strict=True)):
                # A zero at `a` belongs to the interval before.
                if a < 0 <= b or b <= 0 < a:
                    low, high = self.probes[index], self.probes[index + 1]
                    is_loud = any(abs(row[test]) > self.problem.noise for row in rows)
                    if is_loud and not self._is_known(test, low, high):
                        self._classify(test, low, high)
                        return True
        return False

    def _is_known(self, test: int, low: Probe, high: Probe) -> bool:
        reach = 100 * self.problem.precision
        is_faint = max(abs(low[1].tests[test]), abs(high[1].tests[test])) <= self.problem.noise
        return any(
            known == test and (is_faint or (start - reach <= high[0] and low[0] <= end + reach))
            for known, start, end in self._zeros
        )

    def _classify(self, test: int, low: Probe, high: Probe) -> None:
        is_hint = self.problem.hints(test)
        if is_hint and any(
            each.event.point and self._is_at(each, low, high) for each in self.found
        ):
            self._zeros.append((test, low[0], high[0]))
            return
        (at, node), (other, _) = self.zero(partial(self.problem.gauge, test), low, high)
        self._zeros.append((test, min(at, other), max(at, other)))
        if is_hint:
            for beside in (at - _BESIDE_HINT, at + _BESIDE_HINT):
                if 0 < beside < self.length:
                    self.probe(beside)
        elif event := self.problem.classify(test, node):
            self.record(Found(at, node, event))

    @staticmethod
    def _is_at(found: Found, low: Probe, high: Probe) -> bool:
        return low[0] - _BESIDE_HINT <= found.at <= high[0] + _BESIDE_HINT

    def record(self, found: Found) -> None:
        """Add an event, and drop what lies behind it if it stops the step."""
        self.found.append(found)
        if found.event.end or found.event.resume:
            self.cut = found
            before = [probe for probe in self.probes if probe[0] < found.at]
            self.probes = [*before, (found.at, found.node)]
            reach = found.at + 100 * self.problem.precision
            self.found = [each for each in self.found if each.at <= reach]

    def _index(self, at: float) -> int:
        return min(max(bisect.bisect(self.probes, at, key=_place), 1), len(self.probes) - 1)

    def estimate(self, at: float) -> Array:
        """The unknowns inside the step, by Hermite interpolation between the nearest probes."""
        index = self._index(at)
        (start, a), (end, b) = self.probes[index - 1 : index + 1]
        span = end - start
        s = (at - start) / span if span else 0.0
        normal = self.origin.normal
        slope_a, slope_b = float(normal.dot(a.tangent)), float(normal.dot(b.tangent))
        if min(slope_a, slope_b) < 0.5:  # A tangent at a singular point means nothing.
            return a.u + s * (b.u - a.u)
        bend = span * s * (1 - s)
        shares = s * s * (3 - 2 * s), bend * (1 - s) / slope_a, -bend * s / slope_b
        return np.asarray(a.u + np.dot(shares, (b.u - a.u, a.tangent, b.tangent)))


def _place(probe: Probe) -> float:
    return probe[0]
