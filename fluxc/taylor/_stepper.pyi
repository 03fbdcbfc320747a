class TaylorStepper:
    def __init__(
        self, equations: object, tolerance: object, part: object, fallback: object
    ) -> None: ...
