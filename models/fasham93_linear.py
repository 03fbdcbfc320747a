"""A reconstruction of Fasham (1993) with calibrated forcing, and linear closure.

_fasham93.py holds the other equations and says where they come from. The ranges are ours.
"""

from modelspec import load
from modelspec.responses import linear_closure

model = load("_fasham93.py").variant(
    "fasham93-linear",
    description="Seven nitrogen pools in a mixed layer, linear closure (a reconstruction)",
)
mu = model.parameter("mu", 0.325, "1/day", "closure coefficient", range=(0.05, 1.0))
model.set_rate("closure", linear_closure(model["Z"], mu))
