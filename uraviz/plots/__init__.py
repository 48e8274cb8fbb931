"""Figures, each drawn in one place, for the app and for notebooks alike."""
