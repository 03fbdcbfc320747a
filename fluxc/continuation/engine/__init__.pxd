from fluxc.continuation.engine._field cimport Field
