"""The specs that setup.py checks and compiles."""
