"""Reruns of the stitcher on repaired frames. Each is made once, for all users together."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from uraviz.analysis.score import found_in
from uraviz.analysis.slotted.repairs import RESIDUAL_NOISE, Repair, StitcherInput, repaired
from uraviz.analysis.weave import Weave
from uraviz.core.lazy import cached_property
from uraviz.core.parallel import single_threaded_blas
from uraviz.core.types import GAP, Index
from uraviz.errors import SettingError
from uraviz.model.naming import settings_of
from uraviz.model.records import SideInfo
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import Stitching

NO_REPAIR, TRUE_LIST = frozenset[Repair](), frozenset({Repair.MISSED, Repair.FALSE})


@dataclass(frozen=True, eq=False)
class Paths:
    """depth: (users,), the slots that each true path survived. kept, dropped: paths by slot."""

    depth: Index
    kept: list[int]
    dropped: list[int]


@dataclass(eq=False)
class WhatIfs:
    """tracks: how many the receiver ended with. by_parity: whether it follows the tree code.

    overflowed: whether it is known to have dropped paths.
    """

    frame: StitcherInput
    receiver: SlottedReceiver
    told: SideInfo
    tracks: int
    by_parity: bool
    overflowed: bool = False
    _outcomes: dict[frozenset[Repair], Weave] = field(default_factory=dict)

    @cached_property
    def possible(self) -> frozenset[Repair]:
        """The repairs that can be made, and that would change something."""
        return self._evident | (frozenset() if self._roomier is None else {Repair.CAP})

    @property
    def labels(self) -> list[str]:
        """Those of the repairs, as far as they can be told without a rerun."""
        likely = self._evident | ({Repair.CAP} if self.overflowed else set())
        return [repair.value for repair in Repair if repair in likely]

    def replay(self, labels: Sequence[str]) -> Generator[None, None, Weave | None]:
        """The threads after these repairs, or None if they would change nothing."""
        repairs = frozenset(repair for repair in self.possible if repair.value in labels)
        yield from self.rerun(repairs) if repairs else ()
        return self._outcomes[repairs] if repairs else None

    @cached_property
    def _evident(self) -> frozenset[Repair]:
        frame, users = self.frame, len(self.frame.sent)
        slots = list(zip(frame.detections, frame.sent.T))
        longest = max(len(found.codewords) for found in frame.detections)
        miscounted = self.tracks != users and (longest != users or self.told.users not in (None, users))
        # The tree decoder reads no channels, and another codeword would break the parity.
        beams = None if self.by_parity else frame.beams
        applies = {
            Repair.MISSED: any((found.rows_of(sent) < 0).any() for found, sent in slots),
            Repair.FALSE: any(not np.isin(found.codewords, sent).all() for found, sent in slots),
            Repair.COUNT: miscounted and not self.by_parity,
            Repair.COLLISIONS: beams is not None and any(len(np.unique(sent)) < users for _, sent in slots),
            Repair.DRIFT: beams is not None and not np.allclose(beams, beams[0], atol=1e-4 * abs(beams).max()),
            Repair.ESTIMATES: beams is not None,
        }
        return frozenset(repair for repair, does in applies.items() if does)

    def saves(self, user: int, repairs: frozenset[Repair]) -> bool:
        """Whether this lost message arrives after these repairs."""
        repairs &= self.possible
        return bool(repairs) and self.arrives(user, repairs)

    def arrives(self, user: int, repairs: frozenset[Repair] = NO_REPAIR) -> bool:
        deque(self.rerun(repairs), maxlen=0)
        return user not in self._outcomes[repairs].lost

    def on(self, frame: StitcherInput) -> "WhatIfs":
        """The same experiments on a changed frame."""
        return replace(self, frame=frame, _outcomes={})

    def suffices(self, user: int, repair: Repair) -> bool:
        return self.saves(user, frozenset({repair}))

    def is_needed(self, user: int, repair: Repair) -> bool:
        """Whether all repairs together save the message, but not without this one."""
        # A true list without collisions has the true length already.
        others = self.possible - {repair, Repair.COUNT}
        return repair in self.possible and self.saves(user, self.possible) and not self.saves(user, others)

    def table(self, user: int) -> dict[str, bool]:
        """Each experiment's label, and whether the message arrives in it."""
        return {label: self.saves(user, repairs) for label, repairs in self._experiments.items()}

    def run_all(self) -> Iterator[None]:
        """Make the reruns of the table, yielding after each of their steps."""
        for repairs in self._experiments.values():
            yield from self.rerun(repairs)

    @cached_property
    def _experiments(self) -> dict[str, frozenset[Repair]]:
        experiments = {repair.value: frozenset({repair}) for repair in Repair if repair in self.possible}
        if self.possible >= TRUE_LIST:
            experiments = dict(list(experiments.items())[:2]) | {"True codeword list": TRUE_LIST} | experiments
        if self.possible and self.possible not in experiments.values():
            experiments["All of these"] = self.possible
        return experiments

    @cached_property
    def paths(self) -> Paths:
        """The tree decoder's first run again, since the trace may not have been kept."""
        sent = self.frame.sent
        depth, kept, dropped = np.zeros(len(sent), int), [], []
        for slot, step in enumerate(_steps(self.receiver, self.frame, self.told)):
            alive = {path.tobytes() for path in step.tracks[:, : slot + 1].astype(sent.dtype)}
            depth += [path.tobytes() in alive for path in sent[:, : slot + 1]]
            kept.append(int(step.metrics.get("paths", 0)))
            dropped.append(int(step.metrics.get("overflow", 0)))
        return Paths(depth, kept, dropped)

    def rerun(self, repairs: frozenset[Repair] = NO_REPAIR) -> Iterator[None]:
        """Stitch the repaired frame unless that is done, yielding after each step."""
        if repairs in self._outcomes:
            return
        frame, told = repaired(self.frame, repairs), self.told
        if Repair.COUNT in repairs and told.users is not None:
            told = replace(told, users=len(frame.sent))
        if Repair.ESTIMATES in repairs and told.noise_var is not None:
            told = replace(told, noise_var=RESIDUAL_NOISE * told.noise_var)
        receiver = self._roomier if Repair.CAP in repairs else self.receiver
        code, tracks, detections = frame.capture.code, frame.sent[:0], frame.detections
        for step in _steps(receiver or self.receiver, frame, told):
            tracks, detections = step.tracks, step.detections or detections
            yield
        recovered = found_in(code.data_bits(frame.sent), code.data_bits(tracks[(tracks != GAP).all(1)]))
        pieces = tuple(found.codewords for found in detections)
        self._outcomes[repairs] = Weave(pieces, tracks, frame.sent, recovered, meant=self.frame.sent)

    @cached_property
    def _roomier(self) -> SlottedReceiver | None:
        """The receiver with ten times its path cap, if it has one that bites and may be raised so far."""
        settings = settings_of(self.receiver)
        if not (self.by_parity and "path_cap" in settings and any(self.paths.dropped)):
            return None
        try:
            receiver = self.receiver.assemble(settings | {"path_cap": 10 * settings["path_cap"]})
            receiver.check_all(self.frame.capture.format)
        except SettingError:
            return None
        return receiver


def _steps(receiver: SlottedReceiver, frame: StitcherInput, told: SideInfo) -> Iterator[Stitching]:
    states = receiver.join(frame.capture, frame.detections, told)
    while True:
        with single_threaded_blas():
            state = next(states, None)
        if state is None or state.stitching is None:
            return
        yield state.stitching
