from ._attractor import Attractor as Attractor, attractor as attractor
from ._coexistence import Attractors as Attractors, attractors as attractors
from ._orbit_diagram import OrbitDiagram as OrbitDiagram, orbit_diagram as orbit_diagram
from ._persistence import (
    BoundarySet as BoundarySet,
    Persistence as Persistence,
    persistence as persistence,
)
from ._poincare import PoincareSection as PoincareSection, poincare as poincare
from ._regime_map import RegimeMap as RegimeMap, regime_map as regime_map
from ._request import require_plane as require_plane
