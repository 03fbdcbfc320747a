"""Finding two zeros of one test that lie too close together to show as a change of sign."""

from __future__ import annotations

from ._step import Step

_DEEP = 0.5  # a dip is followed while a parabola predicts this share of the least value seen
_MOST_PROBES = 12
_NARROWEST = 1e-7

Sample = tuple[float, float]


def probe_dips(before: Step, after: Step) -> bool:
    """Probe where a test seems to dip to zero over two steps, and say whether any did."""
    places = -before.length, 0.0, after.length
    if min(-places[0], places[2]) < _NARROWEST:
        return False
    probed = False
    nodes = before.origin, after.origin, after.end
    for test, (a, b, c) in enumerate(zip(*(n.tests.tolist() for n in nodes), strict=False)):
        if a * b > 0 and b * c > 0 and abs(b) < max(abs(a), abs(c)) > after.problem.noise:
            samples = [(places[0], abs(a)), (0.0, abs(b)), (places[2], abs(c))]
            if _bottom(*samples) is not None:
                _descend(before, after, test, samples, 1 if b > 0 else -1)
                probed = True
    return probed


def _descend(before: Step, after: Step, test: int, samples: list[Sample], sign: int) -> None:
    for _ in range(_MOST_PROBES):
        lowest = min(range(len(samples)), key=lambda k: samples[k][1])
        middle = min(max(lowest, 1), len(samples) - 2)
        at = _bottom(*samples[middle - 1 : middle + 2])
        if at is None:
            return
        node = after.probe(at) if at > 0 else before.probe(before.length + at)
        if node is None or not (value := sign * float(node.tests[test])) > 0:
            return
        samples = sorted([*samples, (at, value)])


def _bottom(a: Sample, b: Sample, c: Sample) -> float | None:
    """The vertex of the parabola through three samples, if it is a deep dip between them."""
    left, right = (b[1] - a[1]) / (b[0] - a[0]), (c[1] - b[1]) / (c[0] - b[0])
    curvature = (right - left) / (c[0] - a[0])
    if not curvature > 0:
        return None
    at = 0.5 * (a[0] + b[0] - left / curvature)
    value = a[1] + (at - a[0]) * (left + curvature * (at - b[0]))
    is_new = a[0] + _NARROWEST < at < c[0] - _NARROWEST and abs(at - b[0]) > _NARROWEST
    return at if is_new and value < _DEEP * min(a[1], b[1], c[1]) else None
