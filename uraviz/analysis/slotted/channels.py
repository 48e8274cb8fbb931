"""Numbers about the users' channels that an explanation quotes."""

from dataclasses import dataclass

import numpy as np

from uraviz.analysis.slotted.repairs import StitcherInput
from uraviz.core.lazy import cached_property
from uraviz.core.power import TINY, power, to_db, unit_rows
from uraviz.core.types import Complex, Real
from uraviz.model.slotted.records import SlotDetection
from uraviz.model.slotted.stages import Stitcher, held_features


@dataclass(eq=False)
class ChannelFacts:
    frame: StitcherInput
    stitcher: Stitcher

    @cached_property
    def by_power(self) -> bool:
        """Whether the stitcher knows a row by one number."""
        return self._probe(1).shape[1] == 1

    @cached_property
    def by_phase(self) -> bool:
        """Whether the stitcher tells a row from its negative."""
        return not np.allclose(self._probe(1), self._probe(-1), atol=1e-3)

    def _probe(self, sign: int) -> Real:
        """The stitcher's features of one row a slot."""
        rows = (
            SlotDetection(codewords=each.codewords[:1], beams=sign * each.beams[:1]) for each in self.frame.detections
        )
        return np.vstack(self.stitcher.features(self.frame.capture, tuple(rows)))

    @cached_property
    def powers(self) -> Real:
        """Each user's power in each beam, (slots, users, beams): true, or else as detected and 0 where missed."""
        if self.frame.beams is not None:
            return power(self.frame.beams)
        detections = self.frame.detections
        return held_features([power(found.beams) for found in detections], detections, self.frame.sent)[0]

    @cached_property
    def patterns(self) -> Real:
        """Each user's r.m.s. magnitude in each beam over the frame, at unit norm: (users, beams)."""
        return unit_rows(np.sqrt(self.powers.mean(0)))

    @cached_property
    def levels(self) -> Real:
        """Each user's power in dB: (slots, users)."""
        return to_db(self.powers.mean(2))

    def likeness(self, user: int, other: int) -> float:
        """The cosine between two users' beam patterns: 1 if they are the same, 0 if they share no beam."""
        if self.by_phase and self.frame.beams is not None:
            first, second = (unit_rows(self.frame.beams[:, each]) for each in (user, other))
            return float(abs((first * second.conj()).sum(1)).mean())
        return float(self.patterns[user] @ self.patterns[other])

    @cached_property
    def signatures(self) -> Complex | Real:
        """Each user's channel as `likeness` compares it, in slot 0 if phases count: (users, beams)."""
        return unit_rows(self.frame.beams[0]) if self.by_phase and self.frame.beams is not None else self.patterns

    @cached_property
    def ordinary_likeness(self) -> float:
        """Of the median user and the one who is most like it."""
        cosines = abs(self.signatures @ self.signatures.conj().T)
        np.fill_diagonal(cosines, 0)
        return float(np.median(cosines.max(1)))

    def level_gap(self, user: int, other: int) -> float:
        """How far apart two users' usual powers are, in dB."""
        return float(abs(np.median(self.levels[:, user]) - np.median(self.levels[:, other])))

    def level_swing(self, user: int) -> float:
        """From the user's weakest slot to its strongest, in dB."""
        return float(np.ptp(self.levels[:, user]))

    def level_among_users(self, user: int, slot: int) -> float:
        """The user's power above that of the median user, in dB."""
        return float(self.levels[slot, user] - np.median(self.levels[slot]))

    def steadiness(self, user: int) -> float:
        """The mean correlation of the user's channel from one slot to the next, whatever its phase."""
        assert self.frame.beams is not None
        channel = unit_rows(self.frame.beams[:, user])
        return float(abs((channel[1:] * channel[:-1].conj()).sum(1)).mean())

    def error(self, user: int, slot: int) -> float | None:
        """The error energy of the row that holds the user's codeword, as a share of the true row's."""
        frame, codeword = self.frame, self.frame.sent[user, slot]
        row = frame.detections[slot].rows_of(codeword)
        if frame.beams is None or row < 0:
            return None
        true = frame.beams[slot, frame.sent[:, slot] == codeword].sum(0)
        return float(power(frame.detections[slot].beams[row] - true).sum() / max(power(true).sum(), TINY))
