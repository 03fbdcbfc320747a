from ..core import CompiledModel

class Layout:
    has_pulses: bool

def layout_of(compiled: CompiledModel) -> Layout: ...
