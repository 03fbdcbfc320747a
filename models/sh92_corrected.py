"""Equations 5-7 of Edwards & Yool (2000), with quadratic closure and the scales of their appendix.

The values are those of the paper's figure 5. The range of a spans its figure 6, and the other
ranges are ours.
"""

from modelspec import OUTSIDE, Model

model = Model(
    "sh92-corrected",
    time_unit="1",
    description="sh92 scaled consistently, with both alpha and alpha_hat",
    citation="Edwards & Yool (2000), The role of higher predation in plankton population models. "
    "J. Plankton Res. 22: 1085-1112",
)
model.scaled_from(
    "sh92",
    scales={"t": "1/beta", "n": "mu", "p": "mu", "z": "beta*mu/lam"},
    definitions={"a": "delta*beta*mu/lam**2", "alpha": "alpha", "alpha_hat": "alpha*lam/beta"}
    | {"s": "S/beta", "n0": "N0/mu", "k": "k/mu", "c": "gamma/mu"},
)
parameter = model.parameter

n = model.pool("n", 4.0, "1", "nutrient")
p = model.pool("p", 1.0, "1", "phytoplankton")
z = model.pool("z", 1.0, "1", "zooplankton")

a = parameter("a", 0.5, "1", "higher predation", range=(0.05, 1.2))
alpha = parameter("alpha", 0.29, "1", "assimilated share of grazing", range=(0.2, 0.5))
alpha_hat = parameter("alpha_hat", 0.5, "1", "maximum zooplankton growth", range=(0.15, 0.75))
s = parameter("s", 0.3, "1", "exchange across the thermocline", range=(0.05, 0.6))
n0 = parameter("n0", 4.0, "1", "nutrient below the mixed layer", range=(2.0, 17.0))
k = parameter("k", 0.5, "1", "half-saturation of uptake", range=(0.25, 1.0))
c = parameter("c", 10.0, "1", "carrying capacity", range=(5.0, 29.0))

# z has a scale of its own, so grazing balances only with z weighted as in the budget.
model.budget("carbon", {n: 1, p: 1, z: alpha / alpha_hat})
model.flux("uptake", n, p, n / (k + n) * p * (1 - p / c))
model.reaction("grazing", p, {z: alpha_hat, n: 1 - alpha}, p**2 / (1 + p**2) * z)
model.flux("predation", z, OUTSIDE, alpha_hat * a * z**2)
model.flux("mixing", OUTSIDE, n, s * (n0 - n))
