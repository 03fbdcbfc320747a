from ._arrays import Array as Array, Complex as Complex, Logs as Logs, Mask as Mask
from ._compiled import CompiledModel as CompiledModel
from ._errors import (
    FluxcError as FluxcError,
    InputError as InputError,
    UnfinishedError as UnfinishedError,
)
from ._forcing_period import forcing_period as forcing_period
from ._instruction_set import instruction_set as instruction_set
from ._kernels import Kernels as Kernels
from ._newton import (
    Newton as Newton,
    NewtonRule as NewtonRule,
    equilibrium_near as equilibrium_near,
    least_step as least_step,
)
from ._nonfinite import explain_nonfinite as explain_nonfinite
from ._options import (
    DOUBLINGS as DOUBLINGS,
    MAX_STEPS as MAX_STEPS,
    Overrides as Overrides,
    overrides_of as overrides_of,
    whole_number as whole_number,
)
from ._periodic_schur import crossing_tests as crossing_tests, log_multipliers as log_multipliers
from ._progress import progress_bar as progress_bar
from ._returns import (
    close_returns as close_returns,
    count_laps as count_laps,
    distances as distances,
    return_misses as return_misses,
)
from ._roots import RootSearch as RootSearch
from ._running_totals import without_running_totals as without_running_totals
from ._spectrum import (
    LARGEST_LOG as LARGEST_LOG,
    NEUTRAL as NEUTRAL,
    leading_growth as leading_growth,
    logs_of as logs_of,
    multipliers_of as multipliers_of,
    spectrum as spectrum,
    stability as stability,
    wide_spectrum as wide_spectrum,
)
from ._starts import SameTotals as SameTotals
from ._stopping import (
    StoppedError as StoppedError,
    raise_if_stopped as raise_if_stopped,
    stop_reason as stop_reason,
    stoppable as stoppable,
)
from .structure import Face as Face, Faces as Faces, Structure as Structure
