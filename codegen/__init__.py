"""From a model to compiled kernels. Only `codegen.packaging` is public."""
