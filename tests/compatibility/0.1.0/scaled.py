from modelspec import OUTSIDE, Model

model = Model(
    "sh92-scaled",
    time_unit="1",
    description="sh92 in scaled form",
    citation="Steele & Henderson (1992), The role of predation in plankton models. J. "
    "Plankton Res. 14: 157-172, as given by Edwards & Yool (2000), J. Plankton Res."
    " 22: 1085-1112",
)

N = model.pool("N", 4.0, "1", "nutrient")
P = model.pool("P", 1.0, "1", "phytoplankton")
Z = model.pool("Z", 0.582857142857143, "1", "zooplankton")

k_hat = model.parameter(
    "k_hat", 0.5, "1", "half-saturation of uptake = k/mu", range=(0.285714285714286, 1.0)
)
gamma_hat = model.parameter(
    "gamma_hat", 10.0, "1", "carrying capacity = gamma/mu", range=(5.0, 28.5714285714286)
)
alpha = model.parameter("alpha", 0.29, "1", "assimilated share of grazing", range=(0.2, 0.5))
lam_hat = model.parameter(
    "lam_hat",
    1.71428571428571,
    "1",
    "maximum grazing rate = lam/beta",
    range=(0.857142857142857, 3.42857142857143),
)
S_hat = model.parameter(
    "S_hat",
    0.3,
    "1",
    "exchange across the thermocline = S/beta",
    range=(0.0285714285714286, 0.571428571428572),
)
N0_hat = model.parameter(
    "N0_hat", 4.0, "1", "nutrient below the mixed layer = N0/mu", range=(2.0, 17.1428571428571)
)
delta_hat = model.parameter(
    "delta_hat", 1.4694, "1", "higher predation = delta*mu/beta", range=(0.15, 3.5)
)

model.flux("uptake", N, P, N * P * (1 - P / gamma_hat) / (N + k_hat))
model.flux("grazing", P, {Z: alpha, N: 1 - alpha}, lam_hat * P**2 * Z / (P**2 + 1))
model.flux("predation", Z, OUTSIDE, alpha * delta_hat * Z**2)
model.flux("mixing", OUTSIDE, N, S_hat * (N0_hat - N))

model.scaled_from(
    "sh92",
    scales={"t": "1/beta", "N": "mu", "P": "mu", "Z": "mu"},
    definitions={
        "k_hat": "k/mu",
        "gamma_hat": "gamma/mu",
        "alpha": "alpha",
        "lam_hat": "lam/beta",
        "S_hat": "S/beta",
        "N0_hat": "N0/mu",
        "delta_hat": "delta*mu/beta",
    },
)
