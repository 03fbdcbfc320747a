"""A reconstruction of Fasham (1993) with calibrated forcing, and sigmoid closure.

_fasham93.py holds the other equations and says where they come from. The ranges are ours.
"""

from modelspec import load
from modelspec.responses import sigmoid_closure

model = load("_fasham93.py").variant(
    "fasham93-sigmoid",
    description="Seven nitrogen pools in a mixed layer, sigmoid closure (a reconstruction)",
)
mu = model.parameter("mu", 0.325, "1/day", "closure coefficient", range=(0.05, 1.0))
k6 = model.parameter("k6", 0.2, "mmol N/m^3", "half-saturation of closure", range=(0.01, 0.4))
model.set_rate("closure", sigmoid_closure(model["Z"], mu, k6))
