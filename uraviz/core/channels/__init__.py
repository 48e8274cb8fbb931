"""Propagation from users to the array."""
