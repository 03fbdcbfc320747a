"""Orbits of periodically forced models, by multiple shooting."""

from ._diagrams import follow_orbit, one_parameter, two_parameters
from ._period import family_period

__all__ = ["family_period", "follow_orbit", "one_parameter", "two_parameters"]
