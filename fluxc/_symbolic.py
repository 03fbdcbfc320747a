"""The results of `modelspec`, for `fluxc` to offer too: a lazy stub imports only relatively."""

from modelspec import Audit, CheckResult, Comparison, Difference, Finding, Result, Scaling

__all__ = ["Audit", "CheckResult", "Comparison", "Difference", "Finding", "Result", "Scaling"]
