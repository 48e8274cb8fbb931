"""Param objects that hold settings, and the records that pass between them."""
