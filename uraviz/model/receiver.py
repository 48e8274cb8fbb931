"""The interface of every receiver."""

from collections.abc import Generator
from typing import ClassVar, Generic

from uraviz.core.cost import Cost, work
from uraviz.core.parallel import single_threaded_blas
from uraviz.errors import memory_required
from uraviz.model.component import Component
from uraviz.model.records import AnyCapture, AnyFormat, Decoding, SideInfo, Step

Steps = Generator[Step, None, Decoding]


class ReceiverPart(Component, Generic[AnyFormat]):
    """A receiver or a stage of one. `needs` names the fields of SideInfo that it must be told."""

    needs: ClassVar[tuple[str, ...]] = ()

    def check(self, format: AnyFormat) -> None:
        """Raise a SettingError that says why, if this makes no sense on such a frame or is too large."""

    def seconds(self, format: AnyFormat, users: int) -> float:
        """Roughly how long this takes on such a frame, its parts aside; see `core.cost`. A server caps the sum.

        The default is some twenty rounds of fitting every user to the capture.
        """
        entries = format.channel_uses * format.array.antennas
        return 20 * work(flops=16 * users * entries + 8 * users**3, entries=10 * entries, calls=200)


class Receiver(ReceiverPart[AnyFormat], Generic[AnyCapture, AnyFormat]):
    """The receiving half of a scheme: it turns a capture into messages, step by step.

    Each link has a base class of its own, without a key. A receiver below it sets `key` and supplies `steps`.
    It never sees the truth, and is told only those fields of `SideInfo` that it lists in `needs`.

    >>> import uraviz
    >>> run = uraviz.preset("classroom", users=5).run()
    >>> run.receiver.must_be_told(), next(run.receiver.steps(run.capture, run.told)).label
    (['user_power'], 'Detector iteration 1')
    """

    kind = "receiver"
    topic = "Receiver"
    title: ClassVar[str] = ""
    """A few plain words that stand beside its key in a menu."""

    @classmethod
    def family(cls) -> type["Receiver"]:
        """Each link's receivers have keys of their own, so several may be called `best`."""
        return next((each for each in cls.__mro__ if Receiver in each.__bases__), cls)

    def steps(self, capture: AnyCapture, told: SideInfo) -> Steps:
        """Yield each step and return the decoding. Never raises or gives NaN, however hopeless the frame."""
        raise NotImplementedError

    def rerun(self, capture: AnyCapture, told: SideInfo) -> Steps:
        """`steps` for an examiner's experiments. As in any run, BLAS is held to one thread during each step."""
        steps = self.steps(capture, told)
        while True:
            try:
                with single_threaded_blas():
                    step = next(steps)
            except StopIteration as end:
                return end.value
            yield step

    def stages(self) -> list[ReceiverPart]:
        return [each for each in self.walk() if isinstance(each, ReceiverPart)]

    def must_be_told(self) -> list[str]:
        """The needs of the receiver and all its parts."""
        return list(dict.fromkeys(need for stage in self.stages() for need in stage.needs))

    def check_all(self, format: AnyFormat) -> None:
        for stage in self.stages():
            stage.check(format)

    def cost(self, format: AnyFormat, users: int) -> Cost:
        """Of decoding such a frame. Raises as `check_all` does."""
        with memory_required() as required:
            self.check_all(format)
        seconds = sum(stage.seconds(format, users) for stage in self.stages())
        # Whatever the parts declare, there are a few working copies of the samples.
        return Cost(seconds, sum(size for size, _ in required) + 32 * format.channel_uses * format.array.antennas)
