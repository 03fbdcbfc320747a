from ._differentiate import tangent as tangent
from ._driver import (
    built_part as built_part,
    find_part as find_part,
    load_part as load_part,
    load_part_apart as load_part_apart,
    part_names as part_names,
    prebuild as prebuild,
)
from ._graph import Graph as Graph, Node as Node, Uses as Uses
from ._lowering import lower as lower
from ._operations import OPERATIONS as OPERATIONS
from ._part import (
    CAPSULE_NAME as CAPSULE_NAME,
    TABLE_VERSION as TABLE_VERSION,
    Formulas as Formulas,
    interpreter_header as interpreter_header,
)
from ._processes import Processes as Processes
from ._program import Program as Program
from ._toolchain import (
    COMMON_FLAGS as COMMON_FLAGS,
    INSTRUCTION_SETS as INSTRUCTION_SETS,
    UNFUSED as UNFUSED,
    has_compiler as has_compiler,
)
