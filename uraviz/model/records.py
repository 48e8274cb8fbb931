"""What passes from link to receiver to analysis. Each scheme extends these with what it needs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Generic, TypeVar

from uraviz.core.array import PlanarArray
from uraviz.core.channels.fading import Cell
from uraviz.core.channels.troubles import Troubles
from uraviz.core.types import Bits, Complex, Index, Real


@dataclass(frozen=True, kw_only=True)
class FrameFormat:
    """What users and base station agreed on beforehand. A scheme subclasses it to add its own sizes.

    array: the antennas. bits: of one message, without parity. channel_uses: of the whole frame.
    """

    array: PlanarArray
    bits: int
    channel_uses: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Capture:
    """All that the base station has: the `samples`, (..., antennas), and the frame's `format`.

    Each scheme subclasses it, sets `scheme` to the key of its link, and adds what else is known, such as a codebook.
    """

    scheme: ClassVar[str]
    samples: Complex
    format: FrameFormat


AnyFormat = TypeVar("AnyFormat", bound=FrameFormat)
AnyCapture = TypeVar("AnyCapture", bound=Capture)


@dataclass(frozen=True)
class SideInfo:
    """What a receiver may be told besides the capture, if it declares the need.

    noise_var is per sample and antenna; user_power is the reference user's mean |h|^2 per antenna.

    >>> SideInfo(users=24, noise_var=0.1).only(["noise_var"])
    SideInfo(users=None, noise_var=0.1, user_power=None)
    """

    users: int | None = None
    noise_var: float | None = None
    user_power: float | None = None

    def only(self, names: Collection[str]) -> "SideInfo":
        return SideInfo(**{each.name: getattr(self, each.name) for each in fields(self) if each.name in names})


@dataclass(frozen=True, kw_only=True, eq=False)
class Truth:
    """What was really sent. No receiver can reach it. A file may hold no more than the first two.

    messages: (users, bits). codewords: (users, slots). channels: (slots, users, antennas), with
    power control and CFO applied. cfo: (users,), in subcarrier spacings.
    """

    messages: Bits
    codewords: Index
    channels: Complex | None = None
    cfo: Real | None = None
    noise_var: float | None = None
    cell: Cell | None = None
    troubles: Troubles | None = None


@dataclass(frozen=True, eq=False)
class Recording(Generic[AnyCapture]):
    """What a link's `transmit` returns and a file holds: the `capture`, what is `known` besides, and any `truth`."""

    capture: AnyCapture
    known: SideInfo = SideInfo()
    truth: Truth | None = None

    def tell(self, needs: Collection[str]) -> tuple[SideInfo, tuple[str, ...]]:
        """What a receiver with these needs is told, and notes on any of it that had to be estimated."""
        return self.known.only(needs), ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Step:
    """What a receiver yields after an iteration, slot or round, for the app to replay. It is never changed later.

    stage: "detection" for the first detector's iterations, then the scheme's own words.
    metrics: numbers that need no truth; "residual" is the share of received energy left unexplained.
    tracks: (tracks, slots), the codewords joined so far. state: the scheme's own snapshot.
    """

    stage: str
    label: str
    metrics: Mapping[str, float] = field(default_factory=dict)
    tracks: Index | None = None
    state: Any = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Decoding:
    """What a receiver's `steps` returns: its list of messages, and the tracks that the threads are drawn from.

    messages: (listed, bits), all different. codewords: (listed, slots). confidence: (listed,), 0 to 1.
    tracks: (tracks, slots), every chain that the receiver ended with, listed or not, GAP where it
    has no codeword. notes: sentences on what went wrong, such as a divergence or a cap.
    state: the scheme's own final state. `trace` and `seconds` are filled in by whoever runs it.
    """

    messages: Bits
    codewords: Index
    confidence: Real
    tracks: Index
    notes: tuple[str, ...] = ()
    state: Any = None
    trace: tuple[Step, ...] = ()
    seconds: float = 0.0
