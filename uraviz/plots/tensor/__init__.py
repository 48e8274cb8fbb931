"""Figures of the tensor link."""
