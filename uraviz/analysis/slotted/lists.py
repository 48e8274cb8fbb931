"""Losses that the detector's lists and the tree decoder's paths explain, with no need to look at channels."""

import numpy as np

from uraviz.analysis.slotted.clues import Clue
from uraviz.analysis.slotted.repairs import Repair, StitcherInput
from uraviz.analysis.slotted.what_ifs import WhatIfs
from uraviz.core.power import to_db
from uraviz.core.types import Real


def headroom(frame: StitcherInput) -> Real:
    """How far each sent codeword was above the detector's threshold, in dB: (users, slots). NaN if unknown."""
    decibels = np.full(frame.sent.shape, np.nan)
    for slot, found in enumerate(frame.detections):
        if found.candidates is not None and found.candidate_power is not None and found.threshold:
            levels = dict(zip(found.candidates.tolist(), to_db(found.candidate_power / found.threshold).tolist()))
            decibels[:, slot] = [levels.get(codeword, np.nan) for codeword in frame.sent[:, slot].tolist()]
    return decibels


def overflow(what_ifs: WhatIfs, user: int) -> Clue | None:
    """The slot in which the cap dropped a path whose codewords were all on the lists."""
    frame, paths = what_ifs.frame, what_ifs.paths
    slot = int(paths.depth[user])
    if slot == len(paths.kept) or not paths.dropped[slot]:
        return None
    kept, total = paths.kept[slot], paths.kept[slot] + paths.dropped[slot]
    sentence = (
        f"Slot {slot}: {total:,} paths fitted the parity so far, and the decoder may keep {kept:,}."
        f" User {user}'s was dropped, though all its codewords had been found."
    )
    false = sum(
        (~np.isin(found.codewords, sent)).sum() for found, sent in zip(frame.detections[: slot + 1], frame.sent.T)
    )
    sentence += f" False codewords up to there: {false}." if false else ""
    return Clue("path-overflow", Repair.CAP, slot, None, sentence)
