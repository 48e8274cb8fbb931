"""Was it the street? The frame is simulated again without a trouble, and the whole receiver runs on it.

Every draw has a random stream of its own, so users, messages and noise stay as they were.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from uraviz.analysis.examiner import Examiner
from uraviz.core.channels.troubles import Troubles
from uraviz.core.lazy import cached_property
from uraviz.core.parallel import single_threaded_blas
from uraviz.core.power import power, to_db, unit_rows
from uraviz.core.wording import counted
from uraviz.model.records import Recording

AnyExaminer = TypeVar("AnyExaminer", bound=Examiner)
CALM = "No trouble at all"


@dataclass(frozen=True, eq=False)
class Trouble:
    """label: of its what-if. off: the settings that take it away. facts: how hard it hit a user, in a sentence."""

    cause: str
    label: str
    off: Mapping[str, Any]
    is_on: Callable[[Troubles, Mapping[str, Any]], Any]
    facts: Callable[[Examiner, Any, int], str]


def _interference(examiner: Examiner, troubles: Any, user: int) -> str:
    channels: Any = examiner.truth.channels
    span = np.linalg.qr(examiner.capture.format.array.response(*troubles.interferers.T).T)[0]
    share = power(channels[:, user] @ span.conj()).sum() / max(power(channels[:, user]).sum(), 1e-30)
    lift = to_db(1 + troubles.interference_var / examiner.truth.noise_var)
    return (
        f"The noise was lifted by {lift:z.0f} dB by {counted(len(troubles.interferers), 'interferer')}, from directions"
        f" that hold {share:.0%} of this user's energy."
    )


def _timing(examiner: Examiner, troubles: Any, user: int) -> str:
    if troubles.timing_s is None:
        return "Frequency offsets bent the codewords within each slot."
    late, ramp = 1e6 * troubles.timing_s[user], abs(troubles.ramps[user])
    return (
        f"The user was {abs(late):.2f} µs {'late' if late > 0 else 'early'}, which turns its codewords by {ramp:.2f}"
        f" cycles and hides {1 - np.sinc(ramp) ** 2:.0%} of their energy from a plain matched filter."
    )


def _motion(examiner: Examiner, troubles: Any, user: int) -> str:
    channels: Any = examiner.truth.channels
    units = unit_rows(channels[:, user])
    return (
        f"At {3.6 * np.linalg.norm(troubles.velocity[user]):.0f} km/h a path turns by up to"
        f" {360 * troubles.doppler[user]:.0f}° a slot. This user's channel strayed to a likeness of"
        f" {abs(units @ units[0].conj()).min():.2f} with its first."
    )


def _echoes(examiner: Examiner, troubles: Any, user: int) -> str:
    return f"This user's echoes spread over {1e9 * troubles.delay_spread_s[user]:.0f} ns, so its samples faded apart."


def _hardware(examiner: Examiner, troubles: Any, user: int) -> str:
    facts = []
    if troubles.converter_var is not None:
        lift = to_db(1 + troubles.converter_var / examiner.truth.noise_var)
        facts.append(
            f"The converters clipped {troubles.clipped:.0%} of the values and lifted the noise by {lift:z.1f} dB."
        )
    if troubles.phase_errors is not None:
        facts.append(
            f"The antennas' phases were off by {np.degrees(troubles.phase_errors.std()):.0f}°, which smears beams."
        )
    return " ".join(facts)


TROUBLES = (
    Trouble(
        "interference", "No interference", {"interference_db": 0}, lambda had, _: had.interference_var, _interference
    ),
    Trouble(
        "timing",
        "Everyone on time",
        {"timing_us": 0, "cfo_within_slot": "off"},
        lambda _, settings: settings["timing_us"] or (settings["cfo_max"] and settings["cfo_within_slot"] != "off"),
        _timing,
    ),
    Trouble("motion", "Nobody moves", {"speed_kmh": 0}, lambda had, _: had.velocity is not None, _motion),
    Trouble(
        "echoes",
        "No late echoes",
        {"echoes": False, "delay_spread_ns": 0},
        lambda had, _: had.delay_spread_s is not None and had.delay_spread_s.any(),
        _echoes,
    ),
    Trouble(
        "hardware",
        "Perfect hardware",
        {"converter_bits": 0, "phase_error_deg": 0},
        lambda had, _: had.converter_var is not None or had.phase_errors is not None,
        _hardware,
    ),
)


@dataclass(eq=False)
class StreetTroubles(Generic[AnyExaminer]):
    """Each rerun is made once a frame, for all users together. Only a simulated frame has any."""

    examiner: AnyExaminer
    _outcomes: dict[frozenset[Trouble], AnyExaminer] = field(default_factory=dict)

    @cached_property
    def present(self) -> frozenset[Trouble]:
        setup, had = self.examiner.setup, self.examiner.truth.troubles or Troubles()
        if setup is None:
            return frozenset()
        return frozenset(each for each in TROUBLES if each.is_on(had, setup.settings))

    @property
    def switches(self) -> dict[str, frozenset[Trouble]]:
        """One for each trouble, by the label of its what-if."""
        return {each.label: frozenset({each}) for each in TROUBLES if each in self.present}

    def table(self, user: int) -> dict[str, bool]:
        return {label: self._arrives(user, gone) for label, gone in self._experiments.items()}

    def run_all(self) -> Iterator[object]:
        for gone in self._experiments.values():
            yield from self.without(gone)

    def blame(self, user: int) -> tuple[Trouble, bool] | None:
        """The trouble that cost this message, if any did, and whether its removal alone brings the message back.

        Any change can tip a near tie, so a removal counts only if the frame as a whole gains by it.
        """
        if not self.present or not (self._arrives(user, self.present) and self._gain(self.present) > 0):
            return None
        ranked = sorted((each for each in TROUBLES if each in self.present), key=lambda one: -self._gain({one}))
        if cure := next((one for one in ranked if self._gain({one}) > 0 and self._arrives(user, {one})), None):
            return cure, True
        return next((one for one in ranked if not self._arrives(user, self.present - {one})), ranked[0]), False

    def without(self, gone: frozenset[Trouble]) -> Generator[object, None, AnyExaminer]:
        """The examiner of the frame that lacks these troubles."""
        examiner, setup = self.examiner, self.examiner.setup
        if not gone or setup is None:
            return examiner
        if gone not in self._outcomes:
            setup = setup.changed({name: value for each in gone for name, value in each.off.items()})
            with single_threaded_blas():
                calmer: Recording = setup.link.transmit(setup.seed)
            decoding = yield from examiner.receiver.rerun(calmer.capture, examiner.told)
            self._outcomes[gone] = replace(
                examiner, capture=calmer.capture, truth=calmer.truth, decoding=decoding, setup=setup
            )
        return self._outcomes[gone]

    @property
    def _experiments(self) -> dict[str, frozenset[Trouble]]:
        return self.switches | ({CALM: self.present} if len(self.present) > 1 else {})

    def _outcome(self, gone: Set[Trouble]) -> AnyExaminer:
        deque(self.without(frozenset(gone)), maxlen=0)
        return self._outcomes.get(frozenset(gone), self.examiner)

    def _arrives(self, user: int, gone: Set[Trouble]) -> bool:
        return bool(self._outcome(gone).recovered[user])

    def _gain(self, gone: Set[Trouble]) -> int:
        return len(self.examiner.lost) - len(self._outcome(gone).lost)
