"""Unsourced random access with massive MIMO: simulate, decode, and see why a stitch failed.

The names in `__all__` are public. Everything else is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from uraviz.version import __version__

if TYPE_CHECKING:
    from uraviz import plot, toolkit
    from uraviz.analysis.causes import Explanation
    from uraviz.analysis.examiner import Examiner
    from uraviz.analysis.progress import FrameProgress
    from uraviz.analysis.score import Measure
    from uraviz.checks.api import check
    from uraviz.checks.report import CheckReport, ContractError
    from uraviz.core.channels.fading import Propagation
    from uraviz.errors import InputError, SettingError
    from uraviz.experiments.experiment import Experiment, preset
    from uraviz.experiments.recordings import (
        decode,
        load_capture,
        load_channels,
        load_run,
        load_settings,
        save_settings,
    )
    from uraviz.experiments.run import Run
    from uraviz.model.channels.fading_link import FadingLink
    from uraviz.model.channels.models import ChannelModel
    from uraviz.model.link import Link
    from uraviz.model.plugins import load_plugin
    from uraviz.model.preset import Preset
    from uraviz.model.receiver import Receiver, Steps
    from uraviz.model.records import Capture, Decoding, FrameFormat, Recording, SideInfo, Step, Truth
    from uraviz.model.settings import Choice
    from uraviz.model.slotted.receiver import SlottedReceiver
    from uraviz.model.slotted.records import SlotDetection, Stitching
    from uraviz.model.slotted.stages import Detector, Stitcher
    from uraviz.plots import style
    from uraviz.plots.figure import Figure, Scene
    from uraviz.plots.report import save_report
    from uraviz.sweeps.api import Sweep, load_sweep, sweep
    from uraviz.ui.explorer import Explorer

# Loaded on first use, so that `import uraviz` stays quick and free of Panel and Bokeh.
_HOMES = {
    "preset": "uraviz.experiments.experiment",
    "Experiment": "uraviz.experiments.experiment",
    "Run": "uraviz.experiments.run",
    "InputError": "uraviz.errors",
    "SettingError": "uraviz.errors",
    "sweep": "uraviz.sweeps.api",
    "load_sweep": "uraviz.sweeps.api",
    "Sweep": "uraviz.sweeps.api",
    "decode": "uraviz.experiments.recordings",
    "load_capture": "uraviz.experiments.recordings",
    "load_run": "uraviz.experiments.recordings",
    "load_channels": "uraviz.experiments.recordings",
    "load_settings": "uraviz.experiments.recordings",
    "save_settings": "uraviz.experiments.recordings",
    "Detector": "uraviz.model.slotted.stages",
    "Stitcher": "uraviz.model.slotted.stages",
    "SlotDetection": "uraviz.model.slotted.records",
    "Stitching": "uraviz.model.slotted.records",
    "ChannelModel": "uraviz.model.channels.models",
    "Propagation": "uraviz.core.channels.fading",
    "save_report": "uraviz.plots.report",
    "Explorer": "uraviz.ui.explorer",
    "check": "uraviz.checks.api",
    "CheckReport": "uraviz.checks.report",
    "ContractError": "uraviz.checks.report",
    "SlottedReceiver": "uraviz.model.slotted.receiver",
    "Link": "uraviz.model.link",
    "FadingLink": "uraviz.model.channels.fading_link",
    "Receiver": "uraviz.model.receiver",
    "Steps": "uraviz.model.receiver",
    "Preset": "uraviz.model.preset",
    "Examiner": "uraviz.analysis.examiner",
    "Explanation": "uraviz.analysis.causes",
    "Measure": "uraviz.analysis.score",
    "Figure": "uraviz.plots.figure",
    "Scene": "uraviz.plots.figure",
    "FrameProgress": "uraviz.analysis.progress",
    "Choice": "uraviz.model.settings",
    "load_plugin": "uraviz.model.plugins",
    "Capture": "uraviz.model.records",
    "FrameFormat": "uraviz.model.records",
    "Truth": "uraviz.model.records",
    "Recording": "uraviz.model.records",
    "SideInfo": "uraviz.model.records",
    "Step": "uraviz.model.records",
    "Decoding": "uraviz.model.records",
}
_MODULES = {"plot": "uraviz.plot", "style": "uraviz.plots.style", "toolkit": "uraviz.toolkit"}

__all__ = [
    "Capture",
    "ChannelModel",
    "CheckReport",
    "Choice",
    "ContractError",
    "Decoding",
    "Detector",
    "Examiner",
    "Experiment",
    "Explanation",
    "Explorer",
    "FadingLink",
    "Figure",
    "FrameFormat",
    "FrameProgress",
    "InputError",
    "Link",
    "Measure",
    "Preset",
    "Propagation",
    "Receiver",
    "Recording",
    "Run",
    "Scene",
    "SettingError",
    "SideInfo",
    "SlotDetection",
    "SlottedReceiver",
    "Step",
    "Steps",
    "Stitcher",
    "Stitching",
    "Sweep",
    "Truth",
    "__version__",
    "check",
    "decode",
    "load_capture",
    "load_channels",
    "load_plugin",
    "load_run",
    "load_settings",
    "load_sweep",
    "plot",
    "preset",
    "save_report",
    "save_settings",
    "style",
    "sweep",
    "toolkit",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(_MODULES[name])
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'uraviz' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
