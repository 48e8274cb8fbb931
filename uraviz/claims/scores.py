"""What is kept of one frame: the usual scores, and those that the papers define differently."""

import math
from typing import NamedTuple

import numpy as np

from uraviz.analysis.slotted.sent_rows import sent_rows
from uraviz.core.power import TINY, power, to_db
from uraviz.core.types import Real
from uraviz.experiments.run import Run
from uraviz.model.slotted.records import Detections, SlottedCapture
from uraviz.model.slotted.stitchers.scalar import Integrated

SETTLED_WITHIN_DB = 0.1


class Scale(NamedTuple):
    """A score in `decibels` is averaged as a ratio. One with a `ceiling` is an error rate."""

    label: str
    decibels: bool = False
    ceiling: float | None = None


SCALES = {
    "pe": Scale("Pe", ceiling=2),
    "nmse": Scale("Detector NMSE", decibels=True),
    "listed_nmse": Scale("NMSE", decibels=True),
    "oracle_nmse": Scale("Oracle NMSE", decibels=True),
    "channel_nmse": Scale("Channel NMSE", decibels=True),
    "power_nmse": Scale("NMSE of the powers", decibels=True),
    "list_errors": Scale("Missed and false codewords", ceiling=2),
    "count_error": Scale("Error of the user count"),
    "settling": Scale("Iterations to settle"),
    "proximal_iterations": Scale("Iterations"),
    "timing_error": Scale("Timing error in samples"),
    "cfo_error": Scale("CFO error in spacings"),
    "path_errors": Scale("Missed and false paths"),
    "wrong_tree_paths": Scale("Wrong paths of the tree code"),
}


def frame_scores(run: Run) -> dict[str, float]:
    """Those of `SCALES` that this frame has. `settling` needs the trace."""
    score = run.examiner.score
    scores = {"pe": score.pe, **score.measures}
    if isinstance(run.capture, SlottedCapture):
        scores |= _slotted_scores(run, run.capture)
    if "missed_paths" in scores:
        scores["path_errors"] = scores["missed_paths"] + scores["false_paths"]
    if run.decoding.trace:
        scores["settling"] = settling_iteration(np.array(_nmse_by_iteration(run)))
    return {name: float(value) for name, value in scores.items() if name in SCALES and math.isfinite(value)}


def listed_nmse(sent: Detections, found: Detections) -> float:
    """The NMSE of Xie et al.: over the listed rows, so a missed row costs nothing. NaN if none is true."""
    error = energy = 0.0
    for true, listed in zip(sent, found):
        rows = true.rows_of(listed.codewords)
        actual = np.where(rows[:, None] >= 0, true.beams[rows], 0).astype(np.complex128)
        error += float(power(listed.beams - actual).sum())
        energy += float(power(actual).sum())
    return error / energy if energy else math.nan


def settling_iteration(nmse: Real) -> int:
    """The first iteration, counted from 1, from which the NMSE stays near its last value.

    >>> settling_iteration(np.array([1, 0.5, 0.2, 0.3, 0.2, 0.2]))
    5
    """
    away = abs(to_db(nmse + TINY) - to_db(nmse[-1] + TINY)) > SETTLED_WITHIN_DB
    return int(np.flatnonzero(away).max(initial=-1)) + 2


def _nmse_by_iteration(run: Run) -> list[float]:
    examiner = run.examiner
    steps = (step for step in run.decoding.trace if step.stage == "detection")
    return [examiner.step_measures(run.capture, examiner.truth, step)["nmse"] for step in steps]


def _slotted_scores(run: Run, capture: SlottedCapture) -> dict[str, float]:
    score, found = run.examiner.score, run.decoding.state.detected
    scores = {
        "listed_nmse": listed_nmse(sent_rows(capture, run.examiner.truth), found),
        "list_errors": score.measures["missed_codewords"] + score.measures["false_codewords"],
        "count_error": abs(len(found[0].codewords) / score.sent - 1),
    }
    if any(isinstance(part, Integrated) for part in run.receiver.walk()):
        scores |= _proximal_scores(run, capture)
    return scores


def _proximal_scores(run: Run, capture: SlottedCapture) -> dict[str, float]:
    """Of the slots in which P1 was solved. The true powers are taken as equal, as on the link of Tian et al."""
    state, truth = run.decoding.state, run.examiner.truth
    solved, error, energy = state.stitching.state, 0.0, 0.0
    if not solved:
        return {}
    for slot, solution in solved.items():
        listed = state.detections[slot].codewords
        misfit = np.bincount(truth.codewords[:, slot], minlength=capture.format.codewords).astype(float)
        energy += misfit @ misfit
        misfit[listed] -= solution.powers * truth.noise_var / capture.unit_codebook.norms[listed] ** 2
        error += misfit @ misfit
    iterations = float(np.mean([len(solution.change) for solution in solved.values()]))
    return {"proximal_iterations": iterations, "power_nmse": error / energy}
