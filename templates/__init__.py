"""Jinja templates of the generated code."""
