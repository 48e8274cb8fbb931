"""Comparing a decoding with the truth. Each scheme supplies one examiner; views and sweeps use only this."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from uraviz.analysis.causes import CAUSES, Explanation
from uraviz.analysis.matching import match_tracks
from uraviz.analysis.plain_diagnosis import plain_diagnosis
from uraviz.analysis.score import Measure, Score, found_in
from uraviz.analysis.weave import Weave
from uraviz.core.lazy import cached_property
from uraviz.core.parallel import single_threaded_blas
from uraviz.core.power import power
from uraviz.core.types import GAP, Flags, Index, Real
from uraviz.model.link import Link
from uraviz.model.receiver import Receiver
from uraviz.model.records import AnyCapture, Decoding, SideInfo, Step, Truth
from uraviz.model.registry import Registered
from uraviz.model.setup import Setup

AnyTruth = TypeVar("AnyTruth", bound=Truth)
AnyReceiver = TypeVar("AnyReceiver", bound=Receiver)


@dataclass(eq=False)
class Examiner(Registered, Generic[AnyCapture, AnyTruth, AnyReceiver]):
    """Compares a decoding with the truth. A scheme without one of its own still gets error rates and plain causes.

    Its `key` is the scheme that it examines. `MEASURES` labels every score that `measures` can give.
    `POSSIBLE_CAUSES` are those that `diagnose` can give, and `NEW_CAUSES` says what the scheme's own ones mean.
    `WHAT_IFS_COMBINE` if `what_if` can take several labels at once.

    >>> import uraviz
    >>> examiner = uraviz.preset("classroom", users=5).run(seed=1).examiner
    >>> examiner.recovered.tolist(), examiner.lost
    ([True, True, True, True, True], [])
    """

    kind = "scheme"
    packages = ("uraviz.analysis",)
    MEASURES: ClassVar[Mapping[str, Measure]] = {}
    POSSIBLE_CAUSES: ClassVar[tuple[str, ...]] = ("missed-codeword", "collision", "data-decoding", "other")
    NEW_CAUSES: ClassVar[Mapping[str, str]] = {}
    WHAT_IFS_COMBINE: ClassVar[bool] = False

    capture: AnyCapture
    truth: AnyTruth
    receiver: AnyReceiver
    told: SideInfo
    decoding: Decoding
    setup: Setup | None = field(default=None, kw_only=True)
    """What the frame was simulated from, if it was."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        CAUSES.update(cls.NEW_CAUSES)
        cls.POSSIBLE_CAUSES = tuple(dict.fromkeys([*cls.POSSIBLE_CAUSES, *cls.NEW_CAUSES]))

    @classmethod
    def named(cls, key: object) -> type[Self]:
        """The examiner of a scheme; this plain one if the scheme has none."""
        return cls if key not in cls.options() and key in Link.options() else super().named(key)

    @classmethod
    def step_measures(cls, capture: AnyCapture, truth: AnyTruth, step: Step) -> dict[str, float]:
        """Scores of one step, for live convergence plots: "nmse" where there is one."""
        return {}

    def measures(self) -> dict[str, float]:
        """The frame's scores besides the error counts. Cheap, and without a trace: every sweep frame has them."""
        return {}

    def experiments(self) -> Iterator[object]:
        """Do ahead of `diagnose` the long work that it would do, yielding often so that it can be cancelled."""
        return iter(())

    def diagnose(self, user: int) -> Explanation:
        """Why this lost message was lost, found by experiment. It must not need the trace."""
        return plain_diagnosis(user, self.truth.codewords, self.decoding.tracks)

    def cause_of(self, user: int) -> str:
        """The cause that `diagnose` gives. Sweeps ask for no more, so a scheme may skip experiments here."""
        return str(self.diagnose(user).cause)

    def close_call(self, user: int) -> Explanation:
        """How near this recovered message came to being lost."""
        return Explanation(user=user, cause=None, sentence=f"User {user}'s message was recovered.")

    def near_misses(self) -> list[Explanation]:
        """Messages that arrived, but by a small margin; the closest first."""
        return []

    def what_if_labels(self) -> list[str]:
        """What `what_if` can be asked. It must answer at once, so by default it knows of explained users only."""
        return list(dict.fromkeys(label for each in list(self._explained.values()) for label in each.what_ifs))

    def what_if(self, labels: Sequence[str]) -> Generator[object, None, Weave]:
        """The threads as they would have been without some trouble. It yields often, so that it can be cancelled.

        By default the messages that the explanations say would arrive get their true threads.
        """
        yield from self.experiments()
        label, saved = labels[-1], np.zeros_like(self.recovered)
        for user in self.lost:
            saved[user] = self.explain(user).what_ifs.get(label, False)
            yield None
        kept = np.setdiff1d(np.arange(len(self.decoding.tracks)), self.track_of[saved])
        tracks = np.vstack([self.decoding.tracks[kept], self.truth.codewords[saved]])
        return replace(self.weave, tracks=tracks, recovered=self.recovered | saved, what_if=(label,))

    @cached_property
    def weave(self) -> Weave:
        """The threads that the receiver ended with."""
        tracks = self.decoding.tracks
        pieces = self.pieces(self.capture, self.decoding.state, tracks.shape[1])
        return Weave(pieces, tracks, self.truth.codewords, self.recovered)

    @classmethod
    def pieces(cls, capture: AnyCapture, state: Any, slots: int) -> tuple[Index, ...]:
        """The codewords found in each slot. A scheme that does not say shows only those on its threads."""
        return tuple(cls.detected_patterns(capture, state, slot)[0] for slot in range(slots))

    def true_pattern(self, user: int, slot: int) -> Real | None:
        """The power in each beam of a user's channel: (beams,)."""
        channels = self.truth.channels
        if channels is None:
            return None
        return power(self.capture.format.array.to_beams(channels[min(slot, len(channels) - 1), user]))

    def true_patterns(self, slot: int) -> Real:
        """`true_pattern` of every user, where the channels are known: (users, beams)."""
        return np.array([self.true_pattern(user, slot) for user in range(len(self.truth.codewords))])

    @classmethod
    def detected_patterns(cls, capture: AnyCapture, state: Any, slot: int) -> tuple[Index, Real]:
        """The codewords found in a slot, (rows,), and the power in each beam of each, (rows, beams).

        `state` is that of a step or of the decoding. The scale is that of `true_pattern`.
        """
        return np.zeros(0, np.int64), np.zeros((0, capture.format.array.antennas))

    @cached_property
    def recovered(self) -> Flags:
        """Whether each user's message is listed."""
        return found_in(self.truth.messages, self.decoding.messages)

    @cached_property
    def invented(self) -> Flags:
        """Whether each listed message is false."""
        return ~found_in(self.decoding.messages, self.truth.messages)

    @cached_property
    @single_threaded_blas()  # idle BLAS threads spin for a while, on the core that the next frame needs
    def score(self) -> Score:
        return Score(
            sent=len(self.recovered),
            missed=int((~self.recovered).sum()),
            listed=len(self.invented),
            false=int(self.invented.sum()),
            measures=self.measures(),
        )

    @property
    def lost(self) -> list[int]:
        """The users whose message is not listed."""
        return np.flatnonzero(~self.recovered).tolist()

    @property
    def failures(self) -> list[Explanation]:
        """One explanation for every lost message."""
        return [self.explain(user) for user in self.lost]

    def explain(self, user: int) -> Explanation:
        """What happened to a user's message, lost or not. It is worked out once."""
        if user not in self._explained:
            self._explained[user] = self.close_call(user) if self.recovered[user] else self.diagnose(user)
        return self._explained[user]

    @cached_property
    def _explained(self) -> dict[int, Explanation]:
        return {}

    @cached_property
    def track_of(self) -> Index:
        """Each user's place in `decoding.tracks`, or -1."""
        return match_tracks(self.truth.codewords, self.decoding.tracks)

    def given(self, tracks: Index | None = None) -> Index:
        """The codewords on each user's track, at the end or in `tracks`: (users, slots), GAP for none."""
        owned = self.track_of if tracks is None else match_tracks(self.truth.codewords, tracks)
        tracks = self.decoding.tracks if tracks is None else tracks
        return np.vstack([tracks, np.full((1, tracks.shape[1]), GAP)])[owned]

    def senders(self, slot: int, codeword: int) -> list[int]:
        """The users who sent this codeword in this slot."""
        return np.flatnonzero(self.truth.codewords[:, slot] == codeword).tolist()
