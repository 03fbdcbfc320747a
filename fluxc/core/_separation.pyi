from codegen import Processes

from .interpreter import Interpreter

class Separation:
    def __init__(self, processes: Processes, interpreter: Interpreter) -> None: ...
