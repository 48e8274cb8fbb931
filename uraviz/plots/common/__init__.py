"""Figures that serve every scheme."""
