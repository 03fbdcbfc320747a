"""Running a program's graph as it stands, behind the same table as generated code."""

from ._interpreter import Interpreter
from ._parts import MOST_MODELS, InterpretedPart

__all__ = ["MOST_MODELS", "InterpretedPart", "Interpreter"]
