"""Equations 1-2 of Edwards & Yool (2000), with sigmoid grazing and quadratic closure.

The values and ranges are those of sh92.
"""

from modelspec import OUTSIDE, Model

model = Model(
    "sh92-pz",
    time_unit="day",
    description="Steele and Henderson's phytoplankton and zooplankton, before scaling",
    citation="Steele & Henderson (1992), The role of predation in plankton models. J. Plankton "
    "Res. 14: 157-172, as given by Edwards & Yool (2000), J. Plankton Res. 22: 1085-1112",
)
parameter = model.parameter

P = model.pool("P", 0.035, "g C/m^3", "phytoplankton")
Z = model.pool("Z", 0.0204, "g C/m^3", "zooplankton")

beta = parameter("beta", 0.35, "1/day", "maximum growth rate", range=(0.175, 1.0))
gamma = parameter("gamma", 0.35, "g C/m^3", "carrying capacity", range=(0.175, 1.0))
alpha = parameter("alpha", 0.29, "1", "assimilated share of grazing", range=(0.2, 0.5))
lam = parameter("lam", 0.6, "1/day", "maximum grazing rate", range=(0.3, 1.2))
mu = parameter("mu", 0.035, "g C/m^3", "half-saturation of grazing", range=(0.02, 0.07))
delta = parameter("delta", 14.694, "m^3/(g C day)", "higher predation", range=(1.5, 35.0))

model.flux("growth", OUTSIDE, P, beta * P * (1 - P / gamma))
model.flux("grazing", P, {Z: alpha, OUTSIDE: 1 - alpha}, lam * P**2 / (mu**2 + P**2) * Z)
model.flux("predation", Z, OUTSIDE, alpha * delta * Z**2)
