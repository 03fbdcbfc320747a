"""The equations of Doveri et al. (1993), with values that are OURS, found by search.

Differential evolution tried about 14,000 sets within the 21 ranges of the paper's Table 1, and
scored the kind of attractor at nine points of its captions. This set matches all nine. That shows
only that the paper's regimes occur within its ranges: these are not the authors' values.
"""

from modelspec import load

fitted = load("doveri93.py").with_values(
    {"m_A": 0.269, "m_Z": 0.114, "m_F": 0.0189}
    | {"e_A": 83.5, "e_Z": 0.671, "e_F": 0.545}
    | {"rho_A": 0.00378, "rho_Z": 0.003, "rho_F": 0.00336}
    | {"xi_Z": 0.00587, "xi_F": 0.00494, "gamma": 133, "delta": 0.05}
    | {"beta_A": 0.00595, "beta_Z": 0.62, "beta_F": 0.108, "beta_V": 0.445}
    | {"k_A": 0.01, "k_Z": 0.0773, "k_F": 0.415, "k_V": 1.04}
)
model = fitted.variant(
    "doveri93-fitted",
    description="doveri93 with our values, found by search within the paper's ranges",
)
