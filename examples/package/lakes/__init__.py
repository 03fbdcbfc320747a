"""Lake models that run without a compiler."""

from pathlib import Path

SPECS = Path(__file__).parent / "specs"
