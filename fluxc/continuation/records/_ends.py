"""Why a branch ends."""

from __future__ import annotations

from typing import Literal, get_args

EndKind = Literal[
    "range",  # a parameter or the period reached its limit
    "closed",
    "boundary",  # a pool reached zero
    "unbounded",
    "kink",
    "hopf",
    "period-doubling",
    "cycle-branch",
    "homoclinic",
    "heteroclinic",
    "saddle-node",
    "infinite-period",
    "continuum",
    "resonance",
    "other",
    "failed",  # the branch goes on, but could not be followed
]
END_KINDS: tuple[EndKind, ...] = get_args(EndKind)


class End(str):
    """The reason for an end of a branch, in words.

    Attributes:
        kind: What programs should test, since the words may change: "range", "closed",
            "boundary", "unbounded", "kink", "hopf", "period-doubling", "cycle-branch",
            "homoclinic", "heteroclinic", "saddle-node", "infinite-period", "continuum",
            "resonance", "other" or "failed".
    """

    kind: EndKind

    def __new__(cls, kind: EndKind, text: str) -> End:
        end = super().__new__(cls, text)
        end.kind = kind
        return end

    def __reduce__(self) -> tuple[type[End], tuple[EndKind, str]]:
        return End, (self.kind, str(self))


def failure(reason: str) -> End:
    return End("failed", f"failed: {reason}")


HOPF = End("hopf", "Hopf point")
DOUBLING = End("period-doubling", "period doubling")
BRANCHING = End("cycle-branch", "branch point of cycles")
