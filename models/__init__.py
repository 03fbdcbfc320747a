"""The catalogue: one spec per file."""
