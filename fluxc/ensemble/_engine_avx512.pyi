from ._engine_baseline import Engine as Engine
