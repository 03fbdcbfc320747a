"""Integration of many members at once."""
