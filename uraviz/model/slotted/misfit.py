"""Say in plain words, without the truth, where the samples do not fit what was decoded."""

from weakref import WeakKeyDictionary

import numpy as np

from uraviz.core.power import TINY, to_db
from uraviz.core.slotted.detection.ramps import ramped
from uraviz.core.slotted.leftover import SURE, Leftover, channel_change, clipped_share
from uraviz.core.types import Index
from uraviz.core.wording import counted
from uraviz.model.records import Decoding
from uraviz.model.slotted.records import Detections, SlottedCapture

CHANGE = "channel_change"  # the metric in which a second pass states `change_along`
LATE_ABOVE = 0.1  # cycles, for the median ramp; echoes alone stay below
ECHOES_ABOVE = 1.12
FROZEN_ABOVE = 0.999  # the fading correlation that a second pass has learnt
MOST_LOOSE = 0.5  # of the codewords found
DOUBTFUL_BELOW = 0.5  # a message's confidence

# Several stages ask about the same detections, one after another.
_latest: WeakKeyDictionary[SlottedCapture, tuple[Detections, Leftover]] = WeakKeyDictionary()


def leftover_of(capture: SlottedCapture, detections: Detections) -> Leftover:
    """What these rows leave of the capture."""
    known = _latest.get(capture)
    if known is None or known[0] != detections:
        words = [capture.codebook[:, each.codewords].T for each in detections]
        words = [own if each.ramps is None else ramped(own, each.ramps) for own, each in zip(words, detections)]
        known = _latest[capture] = detections, Leftover(capture.beams, words, [each.beams for each in detections])
    return known[1]


def change_along(capture: SlottedCapture, tracks: Index, detections: Detections) -> float:
    """See `channel_change`. Where the detector does not state its errors, what it leaves stands for them."""
    held, rows = np.zeros(tracks.shape, bool), np.zeros((*tracks.shape, detections[0].beams.shape[1]), np.complex64)
    for slot, found in enumerate(detections):
        error_var, picked = found.error_var, found.rows_of(tracks[:, slot])
        if error_var is None:
            error_var = leftover_of(capture, detections).noise_var(slot) / capture.unit_codebook.typical_norm**2
        held[:, slot] = picked >= 0
        rows[picked >= 0, slot] = found.beams[picked[picked >= 0]] / np.sqrt(error_var + TINY)
    return channel_change(rows, held)


def misfits(capture: SlottedCapture, decoding: Decoding) -> dict[str, str]:
    """A sentence for each likely reason. A frame that fits the model has none."""
    detections, found = decoding.state.detections, {}
    leftover = leftover_of(capture, detections)
    if share := clipped_share(capture.samples):
        found["clipping"] = f"Clipping: {share:.0%} of the I and Q values sit at the converters' limit. Lower the gain."
    if not len(decoding.messages) or (leftover.noticeable and decoding.confidence.max() < DOUBTFUL_BELOW):
        return found | {"codebook": _nothing_fits(leftover)}
    # Many false rows soak up most of an interferer, so in a crowded frame less has to be left.
    if leftover.noticeable or (leftover.crowded and leftover.excess > 2):
        found |= _unexplained(leftover)
    found |= _lateness(leftover, detections) | _motion(capture, decoding)
    # With parity a detector lists false codewords on purpose.
    return found if found or any(capture.format.parity) else _loose_ends(decoding)


def _nothing_fits(leftover: Leftover) -> str:
    if not leftover.noticeable:
        return "No message was found. The samples may be too noisy or too crowded, or of another codebook."
    return (
        f"The samples hold a signal, {_level(leftover)}, but no message fits it. The likely reason is the wrong "
        "codebook (conjugated, or of another seed); or else too many users, or too much interference."
    )


def _unexplained(leftover: Leftover) -> dict[str, str]:
    left = f"a signal from {counted(int(leftover.strong.sum()), 'direction')}, {_level(leftover)}, fits no codeword"
    if leftover.echo_ratio() > ECHOES_ABOVE and leftover.excess < 1:
        return {"echoes": "Late echoes: the users' channels change from sample to sample within a slot."}
    if leftover.crowded or leftover.excess < 1:
        return {"interference": f"Interference, or users who were missed: {left} that was found."}
    return {"interference": f"Interference is likely: {left}."}


def _level(leftover: Leftover) -> str:
    return f"lifting the noise by {to_db(1 + leftover.excess):z.1f} dB"


def _loose_ends(decoding: Decoding) -> dict[str, str]:
    slots = zip(decoding.state.detections, decoding.codewords.T)
    loose = np.concatenate([~np.isin(found.codewords, listed) for found, listed in slots]).mean()
    sentence = f"{loose:.0%} of the codewords found are in no message. The frame may be too noisy or too crowded."
    return {"crowding": sentence} if loose > MOST_LOOSE else {}


def _lateness(leftover: Leftover, detections: Detections) -> dict[str, str]:
    ramps = abs(np.concatenate([np.zeros(0), *(each.ramps for each in detections if each.ramps is not None)]))
    lead = "Timing: users seem early or late, or off in frequency. Their codewords turn"
    if len(ramps) and np.median(ramps) > LATE_ABOVE:
        return {"timing": f"{lead} by up to {np.quantile(ramps, 0.98):.1f} cycles within a slot."}
    return {"timing": f"{lead} within a slot."} if leftover.lateness > SURE else {}


def _motion(capture: SlottedCapture, decoding: Decoding) -> dict[str, str]:
    state, metrics = decoding.state, decoding.state.stitching.metrics
    if capture.format.fading != "static" or metrics.get("fading_correlation", 0) > FROZEN_ABOVE:
        return {}
    change = metrics[CHANGE] if CHANGE in metrics else change_along(capture, decoding.tracks, state.detected)
    sentence = f"Motion or fading: {max(change, 0.01):.0%} of a typical channel changes within the frame."
    return {"motion": f"{sentence} Users who look alike may have been mixed up."} if change else {}
