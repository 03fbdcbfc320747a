from collections.abc import Callable

from codegen import Formulas, Program

MOST_MODELS: int

class InterpretedPart:
    length: int
    @staticmethod
    def has_room(name: str) -> bool: ...
    def __init__(
        self, program: Program, name: str, formulas: Formulas, instruction_set: str
    ) -> None: ...
    def after(self, instructions: int, action: Callable[[], object]) -> None: ...
    def adopt(self, part: object) -> None: ...
