"""Unsourced random access with massive MIMO: simulate, decode, and see why a stitch failed.

The names in `__all__` are public. Everything else is internal and may change.
"""

from importlib import import_module
from typing import Any

from uraviz.version import __version__

# Loaded on first use, so that `import uraviz` stays quick and free of Panel and Bokeh.
_HOMES = {
    "preset": "uraviz.experiment",
    "Experiment": "uraviz.experiment",
    "Run": "uraviz.run",
    "InputError": "uraviz.errors",
    "SettingError": "uraviz.errors",
    "sweep": "uraviz.sweeps.api",
    "load_sweep": "uraviz.sweeps.api",
    "Sweep": "uraviz.sweeps.api",
    "decode": "uraviz.recordings",
    "load_capture": "uraviz.recordings",
    "load_run": "uraviz.recordings",
    "load_channels": "uraviz.recordings",
    "load_settings": "uraviz.recordings",
    "save_settings": "uraviz.recordings",
    "Detector": "uraviz.model.slotted.stages",
    "Stitcher": "uraviz.model.slotted.stages",
    "SlotDetection": "uraviz.model.slotted.records",
    "Stitching": "uraviz.model.slotted.records",
    "ChannelModel": "uraviz.model.channels.models",
    "Propagation": "uraviz.core.channels.fading",
    "save_report": "uraviz.plots.report",
    "Explorer": "uraviz.ui.explorer",
}

__all__ = ["__version__", "plot", *_HOMES]


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("uraviz.plot")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'uraviz' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
