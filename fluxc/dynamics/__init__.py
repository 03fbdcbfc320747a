"""Long-term behaviour: attractors and persistence."""
