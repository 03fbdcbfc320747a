from .checks import (
    CheckResult as CheckResult,
    Comparison as Comparison,
    Difference as Difference,
    Finding as Finding,
    check as check,
    compare_equations as compare_equations,
    compare_jacobian as compare_jacobian,
)
from .display import Result as Result
from .language import (
    OUTSIDE as OUTSIDE,
    FluxcError as FluxcError,
    InputError as InputError,
    Model as Model,
    UnfinishedError as UnfinishedError,
    load as load,
)
from .scaling import (
    Audit as Audit,
    Scaling as Scaling,
    audit as audit,
    audit_file as audit_file,
    nondim as nondim,
)
