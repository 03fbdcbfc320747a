from ._differentiate import tangent as tangent
from ._driver import (
    find_part as find_part,
    load_part as load_part,
    part_names as part_names,
    prebuild as prebuild,
)
from ._graph import Graph as Graph, Node as Node, Uses as Uses
from ._lowering import lower as lower
from ._operations import OPERATIONS as OPERATIONS
from ._part import CAPSULE_NAME as CAPSULE_NAME
from ._processes import Processes as Processes
from ._program import Program as Program
from ._toolchain import (
    COMMON_FLAGS as COMMON_FLAGS,
    INSTRUCTION_SETS as INSTRUCTION_SETS,
    UNFUSED as UNFUSED,
)
