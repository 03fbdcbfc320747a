"""Equations 21-23 of Edwards & Yool (2000): the scaled model that Steele and Henderson ran.

It is not a scaling of sh92, which `fluxc audit sh92 sh92-published` shows. The values are those
of the paper's figure 4. The range of a spans its figure 6, and the other ranges are ours.
"""

from modelspec import OUTSIDE, Model

model = Model(
    "sh92-published",
    time_unit="1",
    description="sh92 as it was scaled in 1992, with one alpha where two are needed",
    citation="Steele & Henderson (1992), The role of predation in plankton models. J. Plankton "
    "Res. 14: 157-172, as given by Edwards & Yool (2000), J. Plankton Res. 22: 1085-1112",
)
model.scaled_from("sh92")
parameter = model.parameter

n = model.pool("n", 4.0, "1", "nutrient")
p = model.pool("p", 1.0, "1", "phytoplankton")
z = model.pool("z", 1.0, "1", "zooplankton")

a = parameter("a", 0.5, "1", "higher predation", range=(0.05, 1.2))
alpha_hat = parameter("alpha_hat", 0.5, "1", "zooplankton growth efficiency", range=(0.15, 0.75))
s = parameter("s", 0.3, "1", "exchange across the thermocline", range=(0.05, 0.6))
n0 = parameter("n0", 4.0, "1", "nutrient below the mixed layer", range=(2.0, 17.0))
k = parameter("k", 0.5, "1", "half-saturation of uptake", range=(0.25, 1.0))
c = parameter("c", 10.0, "1", "carrying capacity", range=(5.0, 29.0))

model.flux("uptake", n, p, n / (k + n) * p * (1 - p / c))
model.flux("grazing", p, {z: alpha_hat, n: 1 - alpha_hat}, p**2 / (1 + p**2) * z)
model.flux("predation", z, OUTSIDE, alpha_hat * a * z**2)
model.flux("mixing", OUTSIDE, n, s * (n0 - n))
