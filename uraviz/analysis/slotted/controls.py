"""Two checks on a diagnosis. Was it the likeness of two users? And would any change have cured the loss?

Like the what-ifs, each rerun is made once a frame, for all users together.
"""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from uraviz.analysis.score import found_in
from uraviz.analysis.slotted.channels import ChannelFacts
from uraviz.analysis.slotted.pairings import Pairings
from uraviz.analysis.slotted.repairs import Repair, with_channels
from uraviz.analysis.slotted.what_ifs import WhatIfs
from uraviz.core.lazy import cached_property
from uraviz.core.streams import stream
from uraviz.core.types import Complex, Flags

SILENCES = 2  # each costs one more decoding of the frame
SIDE_STEPS = (1, -1, 2, -2, 3, -3)  # columns of beams by which a look-alike may be moved, the smallest first


@dataclass(eq=False)
class Controls:
    what_ifs: WhatIfs
    pairings: Pairings
    channels: ChannelFacts
    _silences: dict[int, Flags] = field(default_factory=dict)

    @property
    def can_part(self) -> bool:
        """Moving a user aside needs the channels, and means nothing to a stitcher that goes by power."""
        return self._possible and not self.channels.by_power and self.channels.frame.capture.format.array.cols > 1

    def run_all(self) -> Iterator[object]:
        """Make the reruns, yielding after each of their steps."""
        yield from self._parted.rerun() if self._twins else ()
        yield from self._try_silences()

    def look_alike_of(self, user: int, repairs: frozenset[Repair]) -> int | None:
        """The user whose likeness cost this message: moved apart, it arrives with these repairs and its poor rows."""
        return self._twins[user] if user in self._twins and self._parted.arrives(user, repairs) else None

    def lucky_silence(self, user: int) -> int | None:
        """A user who has no part in this loss, and whose silence cures it all the same."""
        deque(self._try_silences(), maxlen=0)
        return next((bystander for bystander, arrived in self._silences.items() if arrived[user]), None)

    def decoded_on(self, beams: Complex) -> Generator[object, None, Flags]:
        """Whose message arrives if the whole receiver runs again on these channels, with the same noise."""
        examiner, capture = self.pairings.examiner, with_channels(self.channels.frame, beams).capture
        told = examiner.told
        if told.users is not None:
            told = replace(told, users=max(told.users - int((~beams.any((0, 2))).sum()), 1))
        decoding = yield from examiner.receiver.rerun(capture, told)
        return found_in(examiner.truth.messages, decoding.messages)

    def silenced(self, users: Sequence[int]) -> Complex:
        """The channels if these users do not send."""
        beams = np.array(self.channels.frame.beams)
        beams[:, users] = 0
        return beams

    @cached_property
    def bystanders(self) -> list[int]:
        """In random order, the users who arrived, collided with nobody, and lost no codeword to another's track."""
        examiner = self.pairings.examiner
        clear = examiner.recovered.copy()
        for sent, given in zip(examiner.truth.codewords.T, self.pairings.given.T):
            for held in (sent, given):
                codewords, counts = np.unique(held, return_counts=True)
                clear &= ~np.isin(sent, codewords[counts > 1])
        return stream(0, "bystanders").permutation(np.flatnonzero(clear)).tolist()

    def _try_silences(self) -> Iterator[object]:
        """The detector runs again too: it is the slight change in its estimates that tips a near tie.

        A frame that loses most of its messages is far from any tie, and not worth the time.
        """
        worthwhile = self._possible and self.pairings.examiner.recovered.mean() > 1 / 2
        for bystander in self.bystanders[:SILENCES] if worthwhile else ():
            if bystander not in self._silences:
                self._silences[bystander] = yield from self.decoded_on(self.silenced([bystander]))

    @property
    def _possible(self) -> bool:
        return self.channels.frame.beams is not None and not self.what_ifs.by_parity

    @cached_property
    def _twins(self) -> dict[int, int]:
        """For a lost user, the most alike of those it was mixed up with, if they are closer than is ordinary."""
        twins, channels = {}, self.channels
        for user in self.pairings.examiner.lost if self.can_part else ():
            others = {each for mistake in self.pairings.mistakes(user) for each in (mistake.giver, mistake.taker)}
            likeness = {other: channels.likeness(user, other) for other in others if other is not None}
            if max(likeness.values(), default=0) > channels.ordinary_likeness:
                twins[user] = max(likeness, key=likeness.__getitem__)
        return twins

    @cached_property
    def _parted(self) -> WhatIfs:
        """One of each such pair is moved sideways, until it is no more than ordinarily like anybody."""
        frame, signatures = self.channels.frame, self.channels.signatures.copy()
        assert frame.beams is not None
        beams, moved = frame.beams.copy(), set[int]()
        shifts = frame.capture.format.array.rows * np.array(SIDE_STEPS)
        for user, twin in self._twins.items():
            if moved.isdisjoint((user, twin)):
                places = np.array([np.roll(signatures[twin], shift) for shift in shifts])
                nearest = abs(places @ np.delete(signatures, twin, 0).conj().T).max(1)
                best = np.maximum(nearest, self.channels.ordinary_likeness).argmin()
                signatures[twin], beams[:, twin] = places[best], np.roll(beams[:, twin], shifts[best], -1)
                moved.add(twin)
        return self.what_ifs.on(with_channels(frame, beams))
