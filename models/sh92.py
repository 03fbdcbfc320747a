"""Equations 18-20 of Edwards & Yool (2000), with quadratic closure.

The paper gives beta, lam and alpha. mu is that of Steele & Henderson (1981), and the other values
are chosen to scale to those of sh92-corrected. The ranges are ours.
"""

from modelspec import OUTSIDE, Model

model = Model(
    "sh92",
    time_unit="day",
    description="Steele and Henderson's nutrient, phytoplankton and zooplankton, before scaling",
    citation="Steele & Henderson (1992), The role of predation in plankton models. J. Plankton "
    "Res. 14: 157-172, as given by Edwards & Yool (2000), J. Plankton Res. 22: 1085-1112",
)
parameter = model.parameter

N = model.pool("N", 0.14, "g C/m^3", "nutrient")
P = model.pool("P", 0.035, "g C/m^3", "phytoplankton")
Z = model.pool("Z", 0.0204, "g C/m^3", "zooplankton")

beta = parameter("beta", 0.35, "1/day", "maximum growth rate", range=(0.175, 1.0))
k = parameter("k", 0.0175, "g C/m^3", "half-saturation of uptake", range=(0.01, 0.035))
gamma = parameter("gamma", 0.35, "g C/m^3", "carrying capacity", range=(0.175, 1.0))
alpha = parameter("alpha", 0.29, "1", "assimilated share of grazing", range=(0.2, 0.5))
lam = parameter("lam", 0.6, "1/day", "maximum grazing rate", range=(0.3, 1.2))
mu = parameter("mu", 0.035, "g C/m^3", "half-saturation of grazing", range=(0.02, 0.07))
S = parameter("S", 0.105, "1/day", "exchange across the thermocline", range=(0.01, 0.2))
N0 = parameter("N0", 0.14, "g C/m^3", "nutrient below the mixed layer", range=(0.07, 0.6))
delta = parameter("delta", 14.694, "m^3/(g C day)", "higher predation", range=(1.5, 35.0))

model.flux("uptake", N, P, beta * N / (k + N) * P * (1 - P / gamma))
model.flux("grazing", P, {Z: alpha, N: 1 - alpha}, lam * P**2 / (mu**2 + P**2) * Z)
model.flux("predation", Z, OUTSIDE, alpha * delta * Z**2)
model.flux("mixing", OUTSIDE, N, S * (N0 - N))
