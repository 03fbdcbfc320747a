from ._symbolic import (
    Audit as Audit,
    CheckResult as CheckResult,
    Comparison as Comparison,
    Difference as Difference,
    Finding as Finding,
    Result as Result,
    Scaling as Scaling,
)
from .continuation import (
    Branch as Branch,
    Diagram as Diagram,
    End as End,
    Equilibria as Equilibria,
    Point as Point,
)
from .core import (
    FluxcError as FluxcError,
    InputError as InputError,
    UnfinishedError as UnfinishedError,
)
from .dynamics import (
    Attractor as Attractor,
    Attractors as Attractors,
    BoundarySet as BoundarySet,
    OrbitDiagram as OrbitDiagram,
    Persistence as Persistence,
    PoincareSection as PoincareSection,
    RegimeMap as RegimeMap,
)
from .ensemble import Sweep as Sweep
from .integrate import Budget as Budget, IntegrationError as IntegrationError, Run as Run
from .reporting import report as report
from .specs import assert_consistent as assert_consistent, load as load
from .system import System as System, compile as compile
