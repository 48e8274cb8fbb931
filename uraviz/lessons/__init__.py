"""Guided lessons: Markdown files whose steps set the controls and say what must then happen."""
