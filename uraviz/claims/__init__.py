"""The claims of the three papers, measured and judged by one rule."""
