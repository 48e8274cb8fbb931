"""Figures of the FASURA link."""
