"""Scalings from textbooks, right and with a planted fault, audited with no hints."""

import pytest
import sympy

from modelspec import audit

HARVEST = "x' = r*x*(1 - x/K) - H; r = 0.5; K = 40; H = 3"
BUDWORM = "N' = r*N*(1 - N/K) - B*N**2/(A**2 + N**2); r = 1.5; K = 300; B = 40; A = 20"
VOLTERRA = "N' = a*N - b*N*P; P' = c*N*P - d*P; a = 2; b = 0.3; c = 0.1; d = 0.5"
ROSENZWEIG = (
    "N' = r*N*(1 - N/K) - a*N*P/(1 + a*h*N); P' = e*a*N*P/(1 + a*h*N) - m*P;"
    "r = 2; K = 10; a = 0.5; h = 0.4; e = 0.3; m = 0.2"
)
ENZYME = (
    "s' = -k1*(e0 - c)*s + km*c; c' = k1*(e0 - c)*s - (km + k2)*c; s(0) = s0; c(0) = 0;"
    "k1 = 2; km = 3; k2 = 1; e0 = 0.5; s0 = 8"
)
CHEMOSTAT = (
    "S' = D*(S0 - S) - m*S*X/(Y*(K + S)); X' = m*S*X/(K + S) - D*X;"
    "D = 0.2; S0 = 5; m = 1; K = 0.5; Y = 0.4"
)
SIR = (
    "S' = -beta*S*I/N; I' = beta*S*I/N - gamma*I; R' = gamma*I; beta = 0.5; gamma = 0.25; N = 1000"
)
BRUSSELATOR = (
    "X' = k1*A - k2*B*X + k3*X**2*Y - k4*X; Y' = k2*B*X - k3*X**2*Y;"
    "k1 = 2; k2 = 3; k3 = 16; k4 = 4; A = 1.5; B = 2"
)
LORENZ = (
    "~u' = a*v - n*u; ~v' = g*u - k*v - c*u*w; ~w' = d*u*v - m*w;"
    "a = 3; n = 20; g = 5; k = 2; c = 0.5; d = 8; m = 6"
)
VAN_DER_POL = "~V' = W; ~W' = (a - b*V**2)*W/C - V/(L*C); a = 2; b = 8; C = 0.5; L = 2"
GOODWIN = (
    "M' = V/(1 + (P/K)**n) - a*M; E' = b*M - c*E; P' = d*E - e*P;"
    "V = 3; K = 2; n = 9; a = 0.5; b = 2; c = 0.25; d = 4; e = 1"
)
PENDULUM = (
    "~th' = om; ~om' = -g/L*sin(th) - b/m*om + F/(m*L)*cos(w*t);"
    "g = 8; L = 2; b = 0.3; m = 1.5; F = 6; w = 3"
)
CLOSURE = "P' = r*P - g*P*Z; Z' = e*g*P*Z - d*Z**m; r = 2; g = 0.5; e = 0.25; d = 0.1; m = 2"
LIEBIG = (
    "N' = -v*Min(N/(k + N), I/(h + I))*P; P' = v*Min(N/(k + N), I/(h + I))*P - m*P;"
    "v = 2; k = 0.5; I = 30; h = 10; m = 0.2"
)
THRESHOLD = "x' = a - g*Max(0, x - x0); a = 2; g = 0.5; x0 = 8"
SEASON = "x' = r*(1 + e*sin(2*pi*t/Y))*x - c*x**2; r = 0.2; e = 0.5; Y = 365; c = 0.1"
IVLEV = (
    "P' = r*P - g*(1 - exp(-k*P))*Z; Z' = e*(1 - exp(-k*P))*Z - m*Z;"
    "r = 2; g = 3; k = 4; e = 1; m = 0.5"
)
PULSE = (
    "x' = Piecewise((a, (t > t0) & (t < t0 + w)), (0, True)) - k*x; a = 3; t0 = 4; w = 1; k = 0.5"
)
TWO_UPTAKES = "x' = a - b*x/(k + x) - c*x/(h + x); a = 2; b = 3; c = 5; k = 0.5; h = 4"

# The original, the claim, and some of what the audit has to find.
RIGHT = {
    "harvest": (HARVEST, "u' = u*(1 - u) - h; h = 0.15", "h: H/(r*K), t: 1/r, u: K"),
    "same names, other meanings": (HARVEST, "K' = K - K**2 - r; r = 0.15", "r: H/(r*K)"),
    "unscaled state": (HARVEST, "x' = x*(1 - x/K) - h; K = 40; h = 6", "x: 1, h: H/r"),
    "itself": (ROSENZWEIG, ROSENZWEIG, "t: 1, N: 1, P: 1, a: a"),
    "numbers in scales": (HARVEST, "u' = u*(2 - u) - h; h = 0.6", "u: K/2, t: 2/r"),
    "floats": (HARVEST, "u' = 0.5*u - u**2.0/3 - 0.1*h; h = 1.125", "t: 1/(2*r), u: 2*K/3"),
    "reflected": ("~" + HARVEST, "~u' = u + u**2 + h; h = 0.15", "u: -K"),
    "negative value": (HARVEST, "u' = u*(1 - u) + h; h = -0.15", "h: -H/(r*K)"),
    "surplus": (HARVEST, "u' = u*(1 - u) - a*b; a = 0.5; b = 0.3; unused = 7", "t: 1/r"),
    "term that is zero": (HARVEST, "u' = u*(1 - u) - h - j*u**3; h = 0.15; j = 0", "j: 0"),
    "net rate": (
        "x' = b*x - d*x - c*x**2; b = 3; d = 1; c = 0.1",
        "u' = u*(1 - u)",
        "t: 1/(b - d), u: (b - d)/c",
    ),
    "budworm": (BUDWORM, "u' = R*u*(1 - u/q) - u**2/(1 + u**2); R = 0.75; q = 15", "R: A*r/B"),
    "budworm over one denominator": (
        BUDWORM,
        "u' = (R*u - R*u**2/q + R*u**3 - R*u**4/q - u**2)/(1 + u**2); R = 0.75; q = 15",
        "q: K/A, t: A/B",
    ),
    "budworm in partial fractions": (
        BUDWORM,
        "u' = u - u**2 - b + b*a**2/(a**2 + u**2); b = 0.089; a = 0.067",
        "a: A/K, b: B/(r*K)",
    ),
    "Lotka-Volterra": (VOLTERRA, "u' = u*(1 - v); v' = q*v*(u - 1); q = 0.25", "q: d/a, u: d/c"),
    "Rosenzweig-MacArthur": (
        ROSENZWEIG,
        "x' = x*(1 - x/g) - x*y/(1 + x); y' = b*(x/(1 + x) - a)*y; g = 2; b = 0.375; a = 0.27",
        "g: K*a*h, b: e/(h*r), a: h*m/e",
    ),
    "Rosenzweig-MacArthur, factored": (
        ROSENZWEIG,
        "x' = x*((1 - x/g)*(1 + x) - y)/(1 + x); y' = b*y*(x - p)/(1 + x);"
        "g = 2; b = 0.275; p = 0.36",
        "p: h*m/(e - h*m)",
    ),
    "Murray's enzyme": (
        ENZYME,
        "u' = -u + (u + K - L)*v; v' = (u - (u + K)*v)/eps; u(0) = 1; v(0) = 0;"
        "K = 0.25; L = 0.0625; eps = 0.0625",
        "u: s0, v: e0, K: (km + k2)/(k1*s0), L: k2/(k1*s0), eps: e0/s0",
    ),
    "Segel's enzyme": (
        ENZYME,
        "u' = (k + 1)*(s + 1)*(-u + s/(s + 1)*u*v + k/((k + 1)*(s + 1))*v);"
        "v' = (k + 1)*(s + 1)*(u - s/(s + 1)*u*v - v/(s + 1))/eps; u(0) = 1; v(0) = 0;"
        "k = 3; s = 4; eps = 0.05",
        "k: km/k2, s: k1*s0/(km + k2), eps: e0/(s0 + (km + k2)/k1)",
    ),
    "chemostat": (
        CHEMOSTAT,
        "s' = 1 - s - m*s*x/(a + s); x' = (m*s/(a + s) - 1)*x; m = 5; a = 0.1",
        "x: S0*Y, m: m/D",
    ),
    "SIR": (SIR, "s' = -R0*s*i; i' = R0*s*i - i; r' = i; R0 = 2", "s: N, R0: beta/gamma"),
    "SIR with no parameter": (SIR, "s' = -s*i; i' = s*i - i; r' = i", "r: N*gamma/beta"),
    "Brusselator": (
        BRUSSELATOR,
        "x' = a - (b + 1)*x + x**2*y; y' = b*x - x**2*y; a = 1.5; b = 1.5",
        "x: sqrt(k4/k3), b: B*k2/k4",
    ),
    "Lorenz": (
        LORENZ,
        "~x' = s*(y - x); ~y' = r*x - y - x*z; ~z' = x*y - b*z; s = 10; r = 0.375; b = 3",
        "x: k/sqrt(c*d), r: a*g/(k*n)",
    ),
    "van der Pol": (
        VAN_DER_POL,
        "~x' = y; ~y' = mu*(1 - x**2)*y - x; mu = 4",
        "mu: a*sqrt(L/C), x: sqrt(a/b)",
    ),
    "Goodwin": (
        GOODWIN,
        "x' = q/(1 + z**h) - x; y' = x - B*y; z' = y - G*z; q = 96; h = 9; B = 0.5; G = 2",
        "h: n, z: K, q: V*b*d/(K*a**3)",
    ),
    "Hill term turned over": (
        "x' = V*x**n/(k + x**n) - d*x; V = 6; n = 3; k = 8; d = 0.5",
        "u' = a/(1 + u**-h) - u; a = 6; h = 3",
        "u: k**(1/n), h: n",
    ),
    "Hill term over one denominator": (
        "x' = a - V*x/(1 + (x/K)**n) - b*x/(h + x); a = 2; V = 4; K = 3; n = 2; b = 1; h = 1",
        "u' = ((1 + (u/k)**m)*(1 + u - c*u) - v*u*(1 + u))/((1 + u)*(1 + (u/k)**m));"
        "k = 3; m = 2; c = 0.5; v = 2",
        "k: K/h, m: n",
    ),
    "stirred tank": (
        "C' = q*(C0 - C) - k*exp(-E/T)*C; T' = q*(T0 - T) + H*k*exp(-E/T)*C;"
        "q = 1; C0 = 2; k = 5; E = 30; T0 = 10; H = 4",
        "c' = 1 - c - Da*c*exp(g*(1 - 1/y)); y' = 1 - y + B*Da*c*exp(g*(y - 1)/y);"
        "Da = 0.249; g = 3; B = 0.8",
        "Da: k*exp(-E/T0)/q",
    ),
    "cubic Hill term": (
        "x' = V*x**3/(k + x**3) - d*x; V = 6; k = 8; d = 0.5",
        "u' = (a*u**3 - u - u**4)/(1 + u**3); a = 6",
        "t: 1/d",
    ),
    "exponent made a parameter": (
        BUDWORM,
        "u' = R*u*(1 - u/q) - u**n/(1 + u**n); R = 0.75; q = 15; n = 2",
        "n: 2",
    ),
    "closure exponent": (
        CLOSURE,
        "p' = p - p*z; z' = p*z - a*z**k; a = 0.2; k = 2",
        "a: d*(r/g)**(m - 1)/r",
    ),
    "pendulum": (
        PENDULUM,
        "~x' = v; ~v' = -sin(x) - q*v + f*cos(W*t); q = 0.1; f = 0.5; W = 1.5",
        "x: 1, t: sqrt(L/g), f: F/(m*g)",
    ),
    "Gompertz": ("x' = r*x*(log(K) - log(x)); r = 2; K = 5", "u' = -u*log(u)", "u: K, t: 1/r"),
    "von Bertalanffy": (
        "V' = a*V**(2/3) - b*V; a = 2; b = 0.5",
        "v' = v**Rational(2, 3) - v",
        "v: a**3/b**3",
    ),
    "Ivlev": (
        IVLEV,
        "p' = p - z + z*exp(-p); z' = (a - b)*z - a*z/exp(p); a = 0.5; b = 0.25",
        "p: 1/k, b: m/r",
    ),
    "Liebig": (
        LIEBIG,
        "n' = -p*Min(c, n/(1 + n)); p' = p*Min(c, n/(1 + n)) - d*p; c = 0.75; d = 0.1",
        "c: I/(I + h)",
    ),
    "threshold": (THRESHOLD, "u' = b - Max(0, u - 1); b = 0.5", "u: x0"),
    "threshold as Piecewise": (
        THRESHOLD,
        "u' = Piecewise((b, u < 1), (b + 1 - u, True)); b = 0.5",
        "b: a/(g*x0)",
    ),
    "threshold as Min": (THRESHOLD, "u' = Min(1, 1 + c - u); c = 2", "c: g*x0/a"),
    "season": (SEASON, "u' = (1 + e*sin(w*t) - u)*u; e = 0.5; w = 0.086", "w: 2*pi/(Y*r)"),
    "season in floats": (
        "x' = r*(1 + e*sin(6.283185307179586*t/365))*x - c*x**2; r = 0.2; e = 0.5; c = 0.1",
        "u' = R*(1 + e*sin(2*pi*t) - u)*u; e = 0.5; R = 73",
        "t: 365, R: 365*r",
    ),
    "pulse": (
        PULSE,
        "u' = Heaviside(t - a)*Heaviside(b - t) - u; a = 2; b = 2.5",
        "b: k*(t0 + w)",
    ),
    "square wave": (
        "x' = Piecewise((a, Mod(t, Y) < w), (0, True)) - k*x; a = 3; Y = 10; w = 2; k = 0.5",
        "u' = Piecewise((1, Mod(t, 1) < f), (0, True)) - d*u; f = 0.2; d = 5",
        "f: w/Y, u: a*Y",
    ),
    "tanh as a sigmoid": (
        "~x' = a*(1 + tanh(x/w))/2 - k*x; a = 3; w = 2; k = 0.5",
        "~u' = b/(1 + exp(-u)) - u; b = 6",
        "u: w/2",
    ),
    "Smith's light response": (
        "x' = V*x/sqrt(k**2 + x**2) - d*x; V = 3; k = 2; d = 0.5",
        "u' = b*u/sqrt(1 + u**2) - u; b = 3",
        "u: k",
    ),
    "Q10": (
        "~T' = a*Q**(T/10) - k*T; a = 3; Q = 2; k = 0.5",
        "~u' = d*exp(u) - u; d = 0.416",
        "u: 10/log(Q)",
    ),
    "values choose between two scalings": (
        TWO_UPTAKES,
        "u' = 1 - p*u/(1 + u) - q*u/(j + u); p = 2.5; q = 1.5; j = 0.125",
        "u: h, j: k/h",
    ),
    "denominator multiplied out": (
        TWO_UPTAKES,
        "u' = 1 - (p*u + q*u**2)/(u**2 + s*u + 1); p = 5.13; q = 4; s = 3.18",
        "q: (b + c)/a, u: sqrt(h*k)",
    ),
    "scaled by an equilibrium": (
        "x' = a + b*x - c*x**2; a = 2; b = 1; c = 1",
        "u' = (1 - u)*(u + q); q = 0.5",
        "u: (b + sqrt(4*a*c + b**2))/(2*c)",
    ),
}

# The original, the claim, and the kind of the first finding.
WRONG = {
    "harvest added": (HARVEST, "u' = u*(1 - u) + h; h = 0.15", "sign"),
    "harvest dropped": (HARVEST, "u' = u*(1 - u)", "missing-term"),
    "harvest in proportion": (HARVEST, "u' = u*(1 - u) - h*u; h = 0.15", "missing-term"),
    "harvest set to 1": (HARVEST, "u' = u*(1 - u) - 1", "coefficient"),
    "cubic term": (HARVEST, "u' = u*(1 - u) - h - j*u**3; h = 0.15; j = 0.1", "added-term"),
    "wrong value": (HARVEST, "u' = u*(1 - u) - h; h = 0.075", "value"),
    "shrinking population": (
        "x' = b*x - d*x - c*x**2; b = 1; d = 3; c = 2",
        "u' = u - u**2",
        "sign",
    ),
    "type II for type III": (
        BUDWORM,
        "u' = R*u*(1 - u/q) - u/(1 + u); R = 0.75; q = 15",
        "term-form",
    ),
    "budworm merged": (BUDWORM, "u' = q*u*(1 - u/q) - u**2/(1 + u**2); q = 0.75", "coefficient"),
    "Lotka-Volterra bare": (VOLTERRA, "u' = u*(1 - v); v' = v*(u - 1)", "coefficient"),
    "two half-saturations": (
        ROSENZWEIG,
        "x' = x*(1 - x/g) - x*y/(1 + x); y' = b*(x/(2 + x) - a)*y; g = 2; b = 0.375; a = 0.27",
        "coefficient",
    ),
    "enzyme merged": (
        ENZYME,
        "u' = -u + u*v; v' = (u - (u + K)*v)/eps; K = 0.25; eps = 0.0625",
        "missing-term",
    ),
    "chemostat merged": (
        CHEMOSTAT,
        "s' = 1 - s - m*s*x/(m + s); x' = (m*s/(m + s) - 1)*x; m = 5",
        "two-values",
    ),
    "SIR sign": (SIR, "s' = R0*s*i; i' = R0*s*i - i; r' = i; R0 = 2", "sign"),
    "Brusselator": (
        BRUSSELATOR,
        "x' = a - b*x + x**2*y; y' = b*x - x**2*y; a = 1.5; b = 1.5",
        "two-values",
    ),
    "Lorenz": (
        LORENZ,
        "~x' = s*(y - x); ~y' = r*x - y + x*z; ~z' = x*y - b*z; s = 10; r = 0.375; b = 3",
        "sign",
    ),
    "van der Pol": (VAN_DER_POL, "~x' = y; ~y' = mu*(1 - x**4)*y - x; mu = 4", "term-form"),
    "Goodwin's exponent fixed": (
        GOODWIN,
        "x' = q/(1 + z**2) - x; y' = x - B*y; z' = y - G*z; q = 96; B = 0.5; G = 2",
        "term-form",
    ),
    "closure merged": (CLOSURE, "p' = p - p*z; z' = p*z - k*z**k; k = 2", "two-values"),
    "pendulum linearised": (
        PENDULUM,
        "~x' = v; ~v' = -x - q*v + f*cos(W*t); q = 0.1; f = 0.5; W = 1.5",
        "term-form",
    ),
    "pendulum at resonance": (
        PENDULUM,
        "~x' = v; ~v' = -sin(x) - q*v + f*cos(t); q = 0.1; f = 0.5",
        "coefficient",
    ),
    "Ivlev as Holling": (
        IVLEV,
        "p' = p - z*p/(1 + p); z' = a*z*p/(1 + p) - b*z; a = 0.5; b = 0.25",
        "term-form",
    ),
    "Max for Min": (
        LIEBIG,
        "n' = -p*Max(c, n/(1 + n)); p' = p*Max(c, n/(1 + n)) - d*p; c = 0.75; d = 0.1",
        "term-form",
    ),
    "no threshold": (THRESHOLD, "u' = b - u; b = 0.5", "missing-term"),
    "period not scaled": (SEASON, "u' = (1 + e*sin(2*pi*t) - u)*u; e = 0.5", "coefficient"),
    "cosine for sine": (SEASON, "u' = (1 + e*cos(w*t) - u)*u; e = 0.5; w = 0.086", "term-form"),
    "pulse too short": (PULSE, "u' = Heaviside(t - a)*Heaviside(2*a - t) - u; a = 2", "two-values"),
    "merged over one denominator": (
        "x' = a - b*x/(k + x) - m*x; y' = x - c*y/(h + y) - d*y;"
        "a = 2; b = 3; k = 0.5; m = 1; c = 5; h = 4; d = 0.7",
        "u' = (A + A*u - B*u - u - u**2)/(1 + u); v' = ((E*u - B*v)*(1 + v) - C*v)/(1 + v);"
        "A = 4; B = 6; E = 0.125; C = 1.25",
        "two-values",
    ),
    "half-saturations merged": (
        TWO_UPTAKES,
        "u' = 1 - p*u/(1 + u) - q*u/(1 + u); p = 2.5; q = 1.5",
        "missing-term",
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_claim_is_consistent(name, typed):
    original, claimed, expected = RIGHT[name]
    original = typed(original)
    result = audit(original, typed(claimed))
    assert result.consistent, str(result)
    assert result.findings == ()
    found = result.scales | result.definitions
    names = {name: parameter.symbol for name, parameter in original.parameters.items()}
    point = {p.symbol: p.value * (1 + i / 97) for i, p in enumerate(original.parameters.values())}
    for key, formula in (entry.split(": ") for entry in expected.split(", ")):
        truth = sympy.sympify(formula, names)
        assert float(found[key].subs(point)) == pytest.approx(float(truth.subs(point))), key


@pytest.mark.parametrize("name", WRONG)
def test_a_planted_fault_is_found(name, typed):
    original, claimed, kind = WRONG[name]
    result = audit(typed(original), typed(claimed))
    assert result.consistent is False, str(result)
    assert result.findings[0].kind == kind, str(result)
