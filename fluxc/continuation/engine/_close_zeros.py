"""Finding two zeros of one test that lie too close together to show as a change of sign."""

from __future__ import annotations

import math

from ._geometry import bottom, dipping
from ._step import Step

_MOST_PROBES = 12


def probe_close_zeros(before: Step, after: Step) -> bool:
    """Probe where a test seems to dip to zero over two steps, and say whether any did."""
    a, b, c = before.origin.tests, after.origin.tests, after.end.tests
    tests = dipping(a, b, c, before.length, after.length, after.problem.noise)
    for test in tests:
        samples = [
            (-before.length, abs(a[test])),
            (0.0, abs(b[test])),
            (after.length, abs(c[test])),
        ]
        _descend(before, after, test, samples, 1 if b[test] > 0 else -1)
    return bool(tests)


def _descend(
    before: Step, after: Step, test: int, samples: list[tuple[float, float]], sign: int
) -> None:
    for _ in range(_MOST_PROBES):
        lowest = min(range(len(samples)), key=lambda k: samples[k][1])
        middle = min(max(lowest, 1), len(samples) - 2)
        at = bottom(*samples[middle - 1], *samples[middle], *samples[middle + 1])
        if math.isnan(at):
            return
        node = after.probe(at) if at > 0 else before.probe(before.length + at)
        if node is None or not (value := sign * float(node.tests[test])) > 0:
            return
        samples = sorted([*samples, (at, value)])
