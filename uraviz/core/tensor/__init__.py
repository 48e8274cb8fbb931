"""Tensor-based modulation: its code, its constellation, and the decomposition that separates the users."""
