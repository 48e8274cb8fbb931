"""Saved runs of any scheme: the frame, the settings as JSON, and what the receiver made of it."""

from uraviz.files.runs.saving import dump_run, write_run

__all__ = ["dump_run", "write_run"]
