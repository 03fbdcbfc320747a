"""The Taylor method, on series that are generated for each model."""
