"""Stitchers of the slotted link."""
