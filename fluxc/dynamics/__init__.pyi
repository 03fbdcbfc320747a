from ._attractor import attractor as attractor
from ._coexistence import attractors as attractors
from ._orbit_diagram import orbit_diagram as orbit_diagram
from ._persistence import persistence as persistence
from ._poincare import poincare as poincare
from ._regime_map import regime_map as regime_map
from ._tables import require_csv_path as require_csv_path
