"""The tabs of the main area, one a module."""
