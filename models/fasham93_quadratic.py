"""A reconstruction of Fasham (1993) with calibrated forcing, and quadratic closure.

_fasham93.py holds the other equations and says where they come from. The ranges are ours.
"""

from modelspec import load
from modelspec.responses import quadratic_closure

model = load("_fasham93.py").variant(
    "fasham93-quadratic",
    description="Seven nitrogen pools in a mixed layer, quadratic closure (a reconstruction)",
)
mu = model.parameter("mu", 0.325, "m^3/(mmol N day)", "closure coefficient", range=(0.05, 1.0))
model.set_rate("closure", quadratic_closure(model["Z"], mu))
