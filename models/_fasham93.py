"""What the four closures of the Fasham (1993) model share, under constant summer forcing.

This is a RECONSTRUCTION. Edwards & Yool (2000) run the model but do not print its equations,
and Fasham's text was not available. Forms and values come from later implementations, or are
recalled without a source where marked. M and I_noon were calibrated to Edwards & Yool's
results, so agreement with them is no independent test. See docs/catalogue.md.
"""

from sympy import Min, asinh, exp, sqrt

from modelspec import OUTSIDE, Model
from modelspec.responses import holling2, switching

model = Model(
    "fasham93",
    time_unit="day",
    citation="Reconstructed after Fasham (1993), in Heimann (ed.), The Global Carbon Cycle: "
    "457-504, as run by Edwards & Yool (2000), The role of higher predation in plankton "
    "population models. Journal of Plankton Research 22: 1085-1112",
)
parameter, expression = model.parameter, model.expression
NITROGEN = "mmol N/m^3"

P = model.pool("P", 0.7, NITROGEN, "phytoplankton")
Z = model.pool("Z", 0.7, NITROGEN, "zooplankton")
B = model.pool("B", 0.5, NITROGEN, "bacteria")
D = model.pool("D", 0.2, NITROGEN, "detritus")
Nn = model.pool("Nn", 1.0, NITROGEN, "nitrate")
Nr = model.pool("Nr", 0.3, NITROGEN, "ammonium")
Nd = model.pool("Nd", 0.03, NITROGEN, "labile organic nitrogen")

Vp = parameter("Vp", 1.25, "1/day", "maximum algal growth (recalled)")
alpha = parameter("alpha", 0.025, "m^2/(W day)", "initial slope of growth with light")
k1 = parameter("k1", 0.5, NITROGEN, "half-saturation of nitrate uptake")
k2 = parameter("k2", 0.5, NITROGEN, "half-saturation of ammonium uptake")
psi = parameter("psi", 1.5, "m^3/(mmol N)", "inhibition by ammonium")
m_P = parameter("m_P", 0.05, "1/day", "maximum algal death rate")
k5 = parameter("k5", 0.2, NITROGEN, "half-saturation of algal death")
kw = parameter("kw", 0.04, "1/m", "light attenuation by water")
kc = parameter("kc", 0.03, "m^2/(mmol N)", "self-shading")
gamma = parameter("gamma", 0.05, "1", "exuded share of production")
g = parameter("g", 1.0, "1/day", "maximum grazing rate")
k3 = parameter("k3", 1.0, NITROGEN, "half-saturation of grazing")
beta = parameter("beta", 0.75, "1", "assimilated share of grazing")
p1 = parameter("p1", 0.5, "1", "preference for algae (recalled)")
p2 = parameter("p2", 0.25, "1", "preference for bacteria (recalled)")
p3 = parameter("p3", 0.25, "1", "preference for detritus (recalled)")
epsilon = parameter("epsilon", 0.7, "1", "share of closure to Nr")
delta = parameter("delta", 0.2, "1", "share of closure to Nd (recalled)")
Vb = parameter("Vb", 2.0, "1/day", "maximum bacterial uptake")
k4 = parameter("k4", 0.5, NITROGEN, "half-saturation of bacterial uptake")
eta = parameter("eta", 0.6, "1", "ammonium taken up per unit of Nd")
m_B = parameter("m_B", 0.05, "1/day", "bacterial excretion (recalled)")
m_D = parameter("m_D", 0.05, "1/day", "breakdown of detritus")
V = parameter("V", 10.0, "m/day", "sinking speed of detritus")
m = parameter("m", 0.3, "m/day", "exchange across the thermocline")
tau = parameter("tau", 0.368, "1", "half the lit share of the day")
N0 = parameter("N0", 11.0, NITROGEN, "deep nitrate (calibrated)")
M = parameter("M", 24.0, "m", "mixed-layer depth (calibrated)")
I_noon = parameter("I_noon", 144.0, "W/m^2", "noon light (calibrated)")
model.constraint(epsilon + delta <= 1)

# Smith's light curve, averaged over the layer and over a triangular day.
depth = expression("optical_depth", (kw + kc * P) * M, "1")
surface = alpha * I_noon / Vp
top, bottom = (asinh(x) - x / (1 + sqrt(1 + x**2)) for x in (surface, surface * exp(-depth)))
J = expression("J", 2 * tau * Vp / depth * (top - bottom), "1/day", "light-limited growth rate")
S = expression("S", Min(Nr, eta * Nd), NITROGEN, "ammonium that bacteria can use")
diet = switching({P: p1, B: p2, D: p3}, k3)

production = {P: 1 - gamma, Nd: gamma}
model.flux("new_production", Nn, production, J * holling2(Nn, k1) * exp(-psi * Nr) * P)
model.flux("regenerated_production", Nr, production, J * holling2(Nr, k2) * P)
for food in (P, B, D):
    model.flux(f"grazing_{food}", food, {Z: beta, D: 1 - beta}, g * diet[food] * Z)
model.flux("algal_death", P, D, m_P * holling2(P, k5) * P)
model.flux("organic_uptake", Nd, B, Vb * Nd / (k4 + S + Nd) * B)
model.flux("ammonium_uptake", Nr, B, Vb * S / (k4 + S + Nd) * B)
model.flux("excretion", B, Nr, m_B * B)
model.flux("breakdown", D, Nd, m_D * D)
model.flux("sinking", D, OUTSIDE, V / M * D)
model.flux("mixing", OUTSIDE, Nn, m / M * (N0 - Nn))
for pool in (P, B, D, Nr, Nd):
    model.flux(f"dilution_{pool}", pool, OUTSIDE, m / M * pool)
# Each of the four catalogue entries sets this rate.
model.flux("closure", Z, {Nr: epsilon, Nd: delta, OUTSIDE: 1 - epsilon - delta}, 0)
