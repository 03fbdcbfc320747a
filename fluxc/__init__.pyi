from .continuation import Diagram as Diagram
from .core import (
    FluxcError as FluxcError,
    InputError as InputError,
    UnfinishedError as UnfinishedError,
)
from .integrate import IntegrationError as IntegrationError
from .reporting import report as report
from .specs import assert_consistent as assert_consistent, load as load
from .system import System as System, compile as compile
