"""Detectors of the slotted link."""
