"""Equations 3-5 of Scheffer et al. (1997). Day 0 is 1 January; Table 1 holds at midsummer.

The defaults are those of the paper's Fig. 9b, with one clear-water phase in spring.
"""

from sympy import cos, pi

from modelspec import load
from modelspec.responses import holling2, holling3

constant = load("scheffer97.py").with_values({"F": 0.09})
model = constant.variant(
    "scheffer97-seasonal",
    description="Algae and Daphnia in a lake, with seasonal light, temperature and fish",
    period=365,
)
A, Z, F, r, K, g, hA, d, m, hZ = (
    model[name] for name in ("A", "Z", "F", "r", "K", "g", "hA", "d", "m", "hZ")
)

eps = model.parameter("eps", 0.7, "1", "amplitude of the seasons", range=(0.0, 0.9))
sigma = model.expression(
    "sigma", (1 - eps * cos(2 * pi * model.t / 365)) / (1 + eps), "1", "seasonal impact"
)

model.set_rate("growth", r * A * (sigma - A / K))
model.set_rate("grazing", sigma * g * holling2(A, hA) * Z)
model.set_rate("inflow", d * (sigma * K - A))
model.set_rate("mortality", sigma * m * Z)
# Fish are both more active and more numerous in summer.
model.set_rate("predation", sigma**2 * F * holling3(Z, hZ))
