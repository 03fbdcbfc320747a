"""Models as text, LaTeX and Markdown."""
