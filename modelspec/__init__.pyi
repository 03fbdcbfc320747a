from .checks import (
    check as check,
    compare_equations as compare_equations,
    compare_jacobian as compare_jacobian,
)
from .language import (
    OUTSIDE as OUTSIDE,
    FluxcError as FluxcError,
    InputError as InputError,
    Model as Model,
    UnfinishedError as UnfinishedError,
    load as load,
)
from .scaling import audit as audit, nondim as nondim
