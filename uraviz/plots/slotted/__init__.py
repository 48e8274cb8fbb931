"""Figures of the slotted link."""
