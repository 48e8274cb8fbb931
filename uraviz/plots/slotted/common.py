"""What the figures of the slotted link share."""

from uraviz.analysis.slotted.examiner import SlottedExaminer
from uraviz.model.slotted.records import SlottedCapture
from uraviz.plots.figure import Scene

SlottedScene = Scene[SlottedCapture, SlottedExaminer]
