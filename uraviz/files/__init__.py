"""Captures, channel sets, saved runs and settings files."""
