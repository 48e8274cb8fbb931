"""One decoded frame, and the loop that drives a receiver."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.analysis.findings import contest
from uraviz.analysis.score import Score
from uraviz.core.bits import to_hex
from uraviz.core.codes.text import read_text
from uraviz.core.jit import work_clock
from uraviz.core.lazy import cached_property
from uraviz.core.parallel import single_threaded_blas
from uraviz.core.types import Index
from uraviz.core.wording import counted
from uraviz.errors import InputError
from uraviz.model.link import Link, Snr
from uraviz.model.naming import settings_of
from uraviz.model.receiver import Receiver
from uraviz.model.records import AnyCapture, Decoding, Recording, SideInfo, Step, Truth
from uraviz.model.setup import Setup

if TYPE_CHECKING:
    import pandas as pd

Result = TypeVar("Result")
AnyExaminer = TypeVar("AnyExaminer", bound=Examiner)


@dataclass(frozen=True, eq=False, repr=False)
class Run(Generic[AnyCapture, AnyExaminer]):
    """One frame and what a receiver made of it: the messages, the error rates, and why any message was lost.

    `Experiment.run`, `decode` and `load_run` give one. `decoding` is the receiver's answer, and `told` what it was
    told besides the capture. `setup` is None if the frame came from elsewhere.

    >>> import uraviz
    >>> run = uraviz.preset("classroom", users=5).run(seed=1)
    >>> run
    <Run mrf-gamp: recovered 5 of 5, Pe 0>
    >>> run.codewords.shape, len(run.failures)
    ((5, 6), 0)
    """

    recording: Recording[AnyCapture]
    receiver: Receiver
    told: SideInfo
    decoding: Decoding
    setup: Setup | None = None

    @property
    def capture(self) -> AnyCapture:
        """What the base station received."""
        return self.recording.capture

    @property
    def truth(self) -> Truth | None:
        """What was really sent, or None if that is not known."""
        return self.recording.truth

    @property
    def codewords(self) -> Index:
        """The decoded messages as codeword indices: (messages, slots)."""
        return self.decoding.codewords

    @property
    def messages(self) -> list[str]:
        """The decoded messages in hexadecimal."""
        return [to_hex(bits) for bits in self.decoding.messages]

    @property
    def texts(self) -> list[str]:
        """The decoded messages read as text, in the order of `messages`. Garbled ones are among them."""
        return [read_text(bits) for bits in self.decoding.messages]

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting behind this run; only the receiver's, if the frame came from elsewhere."""
        if self.setup is not None:
            return dict(self.setup.settings)
        return {"receiver": self.receiver.key, **settings_of(self.receiver)}

    @property
    def snr(self) -> Snr | None:
        """The SNR as `total_db`, `per_user_db` and `ebn0_db`; None if the frame came from elsewhere."""
        return None if self.setup is None else self.setup.link.snr

    @property
    def score(self) -> Score | None:
        """The error rates, or None if what was sent is not known.

        `p_md` is `missed` over `sent`, `p_fa` is `false` over `listed`, and `pe` is their sum,
        $P_e = P_{md} + P_{fa}$, as in Xie et al. A wrong stitch counts in both, so $P_e$ runs from 0 to 2.
        `recovered` counts the messages that arrived. `measures` has other scores, such as "nmse" (a ratio).
        """
        return None if self.truth is None else self.examiner.score

    @cached_property
    def examiner(self) -> AnyExaminer:
        if self.truth is None:
            raise InputError("This capture does not say what was sent, so there is nothing to compare with.")
        examiner: Any = Examiner.named(self.capture.scheme)
        return examiner(self.capture, self.truth, self.receiver, self.told, self.decoding, setup=self.setup)

    @property
    def failures(self) -> "pd.DataFrame":
        """One row for each lost message: user, cause, slot, other_user, margin, explanation."""
        from uraviz.experiments.tables import explanation_table

        return explanation_table(self.examiner.failures)

    @property
    def near_misses(self) -> "pd.DataFrame":
        """Messages that arrived by a small margin, in the columns of `failures`."""
        from uraviz.experiments.tables import explanation_table

        return explanation_table(self.examiner.near_misses())

    @property
    def false_messages(self) -> "pd.DataFrame":
        """One row for each listed message that nobody sent, with the users that its pieces came from."""
        from uraviz.experiments.tables import false_message_table

        return false_message_table(self.examiner)

    def explain(self, user: int) -> Explanation:
        """What happened to one user's message, lost or not."""
        users = len(self.examiner.recovered)
        if user not in range(users):
            raise InputError(f"There is no user {user!r}. Users count from 0 to {users - 1}.")
        return self.examiner.explain(int(user))

    def tracks_after(self, step: int) -> Index:
        """The tracks at a step of the trace; none before stitching begins."""
        steps = reversed(self.decoding.trace[: step + 1])
        return next((each.tracks for each in steps if each.tracks is not None), self.decoding.tracks[:0])

    @property
    def counts(self) -> dict[str, int]:
        """How many there are to select from, of "user", "slot" and "step"."""
        users = 0 if self.truth is None else len(self.truth.codewords)
        return {"user": users, "slot": self.decoding.tracks.shape[1], "step": len(self.decoding.trace)}

    def check_selection(self, user: int | None = None, slot: int | None = None, step: int | None = None) -> None:
        """Raise an InputError if this run has no such user, slot or step."""
        for (name, count), value in zip(self.counts.items(), (user, slot, step)):
            if value is not None and value not in range(count):
                raise InputError(f"There is no {name} {value!r}: this run has {count}, counted from 0.")

    def compare(self, rival: "Run | str") -> "pd.DataFrame":
        """The messages that only one of two receivers recovers from this very frame, and why the other lost them.

        `rival` is a receiver's name, or another run of the frame. Columns: won, then those of `failures`.
        """
        from uraviz.experiments.tables import difference_table

        rival = rival if isinstance(rival, Run) else self.decoded_by(rival)
        return difference_table(finish(contest(self.examiner, rival.examiner)).differences)

    def decoded_by(self, receiver: str) -> "Run":
        """This very frame, decoded by another receiver with its own defaults."""
        return finish(receive_again(self, receiver))

    def save(self, path: str | PathLike[str]) -> None:
        """Store settings, capture, truth and decoding as .npz, .mat or .h5. `uraviz.load_run` reopens them."""
        from uraviz.files.runs import write_run

        write_run(path, self.recording, self.settings, self.decoding, self.told)

    def __repr__(self) -> str:
        score = self.score
        if score is None:
            return f"<Run {self.receiver.key}: {counted(len(self.codewords), 'message')}>"
        return f"<Run {self.receiver.key}: recovered {score.recovered} of {score.sent}, Pe {score.pe:.3g}>"


def receive(
    recording: Recording, receiver: Receiver, setup: Setup | None = None, trace: bool = True
) -> Generator[Step, None, Run]:
    """Drive a receiver, telling it only what it declares. Time between steps or compiling is not counted."""
    told, notes = recording.tell(receiver.must_be_told())
    steps, seconds = receiver.steps(recording.capture, told), 0.0
    kept: list[Step] = []
    while True:
        started = work_clock()
        try:
            with single_threaded_blas():
                step = next(steps)
        except StopIteration as end:
            seconds += work_clock() - started
            decoding = replace(end.value, notes=(*notes, *end.value.notes), trace=tuple(kept), seconds=seconds)
            return Run(recording, receiver, told, decoding, setup)
        seconds += work_clock() - started
        kept += [step] if trace else []
        yield step


def receive_again(run: Run, name: str) -> Generator[Step, None, Run]:
    """Drive the named receiver on the recording of another run."""
    setup, receiver = rival_of(run, name)
    return (yield from receive(run.recording, receiver, setup))


def rival_of(run: Run, name: str) -> tuple[Setup | None, Receiver]:
    """The named receiver with its own defaults, checked against the run's frame, and the setup that it makes."""
    if run.setup is None:
        setup, receiver = None, Link.named(run.capture.scheme).receivers.named(name).assemble({})
    else:
        receiver = Setup.build(run.setup.preset, {"receiver": name}).receiver
        setup = replace(run.setup, receiver=receiver)
    receiver.check_all(run.capture.format)
    return setup, receiver


def transmit(setup: Setup) -> Recording:
    """Check the settings, then simulate their frame."""
    setup.check()
    with single_threaded_blas():
        return setup.link.transmit(setup.seed)


def finish(steps: Generator[Any, None, Result]) -> Result:
    """Ignore the steps and return the result."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
