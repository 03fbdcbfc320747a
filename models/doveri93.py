"""Doveri et al. (1993), with the midpoints of Table 1 as printed in the 1992 preprint.

Day 0 is the spring equinox. The controls P0, L0 and V0 default to those of Fig. 3. With these
values the paper's coexistence and chaos do not appear at its captions' points, and phosphorus
is not conserved: see docs/catalogue.md. The table calls the efficiencies e_* c_*, and gives
gamma per mg dw, where the equations need it per mg dw/l.
"""

from sympy import Mod, Piecewise, pi, sin

from modelspec import OUTSIDE, Model
from modelspec.responses import holling2, holling3

model = Model(
    "doveri93",
    time_unit="day",
    period=365,
    description="Phosphorus, algae, zooplankton and young fish in a seasonal lake",
    citation="Doveri, Scheffer, Rinaldi, Muratori & Kuznetsov (1993), Seasonality and chaos in a "
    "plankton-fish model. Theoretical Population Biology 43: 159-183",
)
parameter, expression, t = model.parameter, model.expression, model.t
MASS, LIGHT, CONTENT = "mg dw/l", "cal/(cm^2 day)", "mg P/(mg dw)"

P = model.pool("P", 0.3, "mg P/l", "dissolved phosphorus")
A = model.pool("A", 2.5, MASS, "algae")
Z = model.pool("Z", 0.15, MASS, "zooplankton")
F = model.pool("F", 0.001, MASS, "young fish")

P0 = parameter("P0", 0.346, "mg P/l", "phosphorus in the inflow", range=(0.0, 2.0))
L0 = parameter("L0", 308.0, LIGHT, "mean light", range=(300.0, 400.0))
V0 = parameter("V0", 1.0, MASS, "adult fish", range=(0.5, 3.0))
m_A = parameter("m_A", 0.225, "1/day", "algal mortality", range=(0.05, 0.4))
m_Z = parameter("m_Z", 0.175, "1/day", "zooplankton mortality", range=(0.1, 0.25))
m_F = parameter("m_F", 0.02, "1/day", "fish mortality", range=(0.01, 0.03))
e_A = parameter("e_A", 97.5, "mg dw/(mg P)", "algal yield", range=(70.0, 125.0))
e_Z = parameter("e_Z", 0.6, "1", "zooplankton efficiency", range=(0.5, 0.7))
e_F = parameter("e_F", 0.5, "1", "fish efficiency", range=(0.4, 0.6))
rho_A, rho_Z, rho_F = (
    parameter(f"rho_{name}", 0.00375, CONTENT, f"release by dead {who}", range=(0.00285, 0.00465))
    for name, who in (("A", "algae"), ("Z", "zooplankton"), ("F", "fish"))
)
xi_Z = parameter("xi_Z", 0.007, CONTENT, "excretion by zooplankton", range=(0.0045, 0.0095))
xi_F = parameter("xi_F", 0.006, CONTENT, "excretion by fish", range=(0.0045, 0.0075))
gamma = parameter("gamma", 150.0, "cal l/(cm^2 day mg dw)", "self-shading", range=(120.0, 180.0))
delta = parameter("delta", 0.025, "1/day", "flushing", range=(0.0, 0.05))
beta_A = parameter("beta_A", 0.01, "mg P/(mg dw day)", "maximum uptake", range=(0.005, 0.015))
beta_Z = parameter("beta_Z", 0.6, "1/day", "maximum grazing", range=(0.5, 0.7))
beta_F = parameter("beta_F", 0.15, "1/day", "ration of young fish", range=(0.1, 0.2))
beta_V = parameter("beta_V", 0.5, "1/day", "ration of adult fish", range=(0.4, 0.6))
k_A = parameter("k_A", 0.02, "mg P/l", "half-saturation of uptake", range=(0.01, 0.03))
k_Z = parameter("k_Z", 0.09, MASS, "half-saturation of grazing", range=(0.05, 0.13))
k_F = parameter("k_F", 0.5, MASS, "half-saturation of young fish", range=(0.25, 0.75))
k_V = parameter("k_V", 1.0, MASS, "half-saturation of adult fish", range=(0.8, 1.2))
tau_T = parameter("tau_T", 80.0, "day", "lag of temperature behind light")
# Numbers in the paper's text. They have units, so they are named here.
c_L = parameter("c_L", 0.0048, "cm^2 day/cal", "fall of light's amplitude with L0")
c_T = parameter("c_T", 0.034, "K cm^2 day/cal", "rise of mean temperature with L0")
c_i = parameter("c_i", 0.26, "cm^2 day^2/cal", "advance of recruitment with L0")
T_ref = parameter("T_ref", 20.0, "K", "reference temperature, above 0 °C")
T_double = parameter("T_double", 10.0, "K", "warming that doubles all rates")
i0 = parameter("i0", 0.005, "1/day", "recruitment, for 20 days a year")
d0 = parameter("d0", 0.05, "1/day", "ageing, but for 120 days a year")

eps_L = expression("eps_L", 2.3027 - c_L * L0, "1", "amplitude of light")
L = expression("L", L0 * (1 + eps_L * sin(2 * pi * t / 365)), LIGHT, "light")
warmth = 1 + 0.8 * eps_L * sin(2 * pi * (t - tau_T) / 365)
T = expression("T", c_T * L0 * warmth, "K", "temperature above 0 °C")
q = expression("q", 2 ** ((T - T_ref) / T_double), "1", "temperature factor")
age = expression("age", Mod(t - 158 + c_i * L0, 365), "day", "time since recruitment began")

uptake = q * beta_A * holling2(P, k_A) * holling2(L, gamma * A) * A
model.reaction("uptake", P, {A: e_A}, uptake)
model.reaction("grazing", A, {Z: e_Z, P: xi_Z}, q * beta_Z * holling2(A, k_Z) * Z)
model.reaction("feeding", Z, {F: e_F, P: xi_F}, q * beta_F * holling2(Z, k_F) * F)
model.flux("predation", Z, OUTSIDE, q * beta_V * holling3(Z, k_V) * V0)
model.reaction("algal_death", A, {P: rho_A}, q * m_A * A)
model.reaction("zooplankton_death", Z, {P: rho_Z}, q * m_Z * Z)
model.reaction("fish_death", F, {P: rho_F}, q * m_F * F)
model.flux("recruitment", OUTSIDE, F, Piecewise((i0 * V0, age < 20), (0, True)))
model.flux("ageing", F, OUTSIDE, Piecewise((0, age < 120), (d0 * F, True)))
model.flux("exchange", OUTSIDE, P, delta * (P0 - P))
model.flux("algal_washout", A, OUTSIDE, delta * A)
model.flux("zooplankton_washout", Z, OUTSIDE, delta * Z)

# Algae hold what they took up. For animals, the paper states only what they release on death.
model.budget("phosphorus", {P: 1, A: 1 / e_A, Z: rho_Z, F: rho_F})
