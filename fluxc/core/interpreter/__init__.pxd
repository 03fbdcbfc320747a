from fluxc.core.interpreter._interpreter cimport Interpreter
