from modelspec import OUTSIDE, Model

model = Model(
    "eb96",
    time_unit="day",
    description="Mixed-layer nutrient, phytoplankton and zooplankton, with quadratic closure",
)

N = model.pool("N", 0.4, "g C/m^3", "nutrient")
P = model.pool("P", 0.1, "g C/m^3", "phytoplankton")
Z = model.pool("Z", 0.05, "g C/m^3", "zooplankton")

system = model.parameter("system", 1.0, "1")
a = model.parameter("a", 0.2, "1/(m day)", "a/b is the maximum growth rate")
b = model.parameter("b", 0.2, "1/m", "light attenuation by water")
c = model.parameter("c", 0.4, "m^2/(g C)", "self-shading")
d = model.parameter("d", 1.0, "m^3/(g C day)", "higher predation")
e = model.parameter("e", 0.03, "g C/m^3", "half-saturation of uptake")
k = model.parameter("k", 0.05, "1/day", "exchange across the thermocline")
r = model.parameter("r", 0.15, "1/day", "phytoplankton respiration")
s = model.parameter("s", 0.04, "1/day", "phytoplankton sinking")
N0 = model.parameter("N0", 0.6, "g C/m^3", "nutrient below the mixed layer")
alpha = model.parameter("alpha", 0.25, "1", "assimilated share of grazing")
beta = model.parameter("beta", 0.33, "1", "excreted share of grazing")
gamma = model.parameter("gamma", 0.5, "1", "regenerated share of predation")
lam = model.parameter("lam", 0.6, "1/day", "maximum grazing rate")
mu = model.parameter("mu", 0.035, "g C/m^3", "half-saturation of grazing")

grazing_Z = model.expression("grazing_Z", alpha, "1")
grazing_N = model.expression("grazing_N", beta, "1")
predation_N = model.expression("predation_N", gamma, "1")

model.reaction("uptake", N, P, a * N * P / ((N + e) * (c * P + b)))
model.reaction("respiration", P, N, r * P)
model.reaction("grazing", P, {Z: alpha, N: beta}, lam * P**2 * Z / (P**2 + mu**2))
model.reaction("predation", Z, {N: gamma}, d * Z**2)
model.reaction("sinking", P, OUTSIDE, s * P)
model.reaction("dilution", P, OUTSIDE, k * P)
model.reaction("mixing", OUTSIDE, N, k * (N0 - N))
