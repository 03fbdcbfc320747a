from ..system import System

class Structure:
    has_pulses: bool

def structure_of(system: System) -> Structure: ...
