"""The records of the slotted link."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from uraviz.core.array import PlanarArray
from uraviz.core.codebooks import UnitCodebook
from uraviz.core.codes.tree import TreeCode
from uraviz.core.lazy import cached_property
from uraviz.core.power import power
from uraviz.core.types import Complex, Index, Real
from uraviz.model.records import Capture, FrameFormat


@dataclass(frozen=True, kw_only=True)
class SlottedFormat(FrameFormat):
    """parity: parity bits by slot. fading: "static", or "independent" if redrawn in every slot.

    first_slot_gain: how many times the power of the others slot 0 is sent with, if it differs. The base station scales
    that slot back down, so a user's channel is the same in all slots, and slot 0 has less noise.
    """

    slots: int
    samples: int
    codewords: int
    parity: tuple[int, ...]
    fading: str
    first_slot_gain: float | None = None

    @classmethod
    def of(
        cls, array: PlanarArray, samples: int, codewords: int, parity: tuple[int, ...], fading: str
    ) -> "SlottedFormat":
        slots = len(parity)
        return cls(
            array=array,
            bits=slots * index_width(codewords) - sum(parity),
            channel_uses=slots * samples,
            slots=slots,
            samples=samples,
            codewords=codewords,
            parity=parity,
            fading=fading,
        )

    def usual_rows(self, users: int) -> int:
        """About how many codewords a detector lists in a slot, false ones included: for estimates of work."""
        return min(max(users, self.samples // 2), 4 * self.samples, self.codewords)

    def noise_share(self, slot: int) -> float:
        """This slot's noise variance over the one that a receiver is told."""
        return 1 / self.first_slot_gain if slot == 0 and self.first_slot_gain else 1.0


def index_width(codewords: int) -> int:
    """Bits in a codeword index (J)."""
    return max((codewords - 1).bit_length(), 1)


@dataclass(frozen=True, kw_only=True, eq=False)
class SlottedCapture(Capture):
    """samples (Y): (slots, samples, antennas). codebook (A): (samples, codewords).

    dft_rows: (samples,), the rows of the DFT matrix that make up the codebook, if it is one.
    """

    scheme = "slotted"
    format: SlottedFormat
    codebook: Complex
    code: TreeCode
    dft_rows: Index | None = None

    @cached_property
    def beams(self) -> Complex:
        """The samples in the angular domain: (slots, samples, beams)."""
        return self.format.array.to_beams(self.samples)

    @cached_property
    def unit_codebook(self) -> UnitCodebook:
        return UnitCodebook.of(self.codebook)


@dataclass(frozen=True, kw_only=True, eq=False)
class SlotDetection:
    """What a `Detector` yields: the codewords found in one slot, with their channels on the scale of the capture.

    codewords: (rows,), all different. beams: (rows, beams), the channels in the angular domain.
    The rest is optional:
    power: (rows,), per antenna, where the detector has a better estimate than that of `beams`.
    error_var: (beams,), the variance of the noise and interference on an entry of `beams`.
    candidates, candidate_power: (candidates,), what was weighed, kept or not; threshold: on that scale.
    support: (rows, beams), the probability that each beam carries energy.
    metrics: "residual", "noise_var", "laplace_rate" or others, as learnt so far.
    ramps: (rows,), the cycles by which each codeword turns over the slot. Then a codeword may have two rows.
    note: a few words if it diverged or hit a cap. state: anything that the detector's own views need.
    """

    codewords: Index
    beams: Complex
    power: Real | None = None
    error_var: Real | None = None
    candidates: Index | None = None
    candidate_power: Real | None = None
    threshold: float | None = None
    support: Real | None = None
    ramps: Real | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    note: str = ""
    state: Any = None

    @property
    def row_power(self) -> Real:
        """Each row's power per antenna: (rows,)."""
        return power(self.beams).mean(1) if self.power is None else self.power

    def rows_of(self, codewords: Index) -> Index:
        """The row of each codeword, or -1 where it was not detected."""
        if len(self.codewords) == 0:
            return np.full(np.shape(codewords), -1)
        order = np.argsort(self.codewords)
        rows = order[np.searchsorted(self.codewords, codewords, sorter=order).clip(max=len(order) - 1)]
        return np.where(self.codewords[rows] == codewords, rows, -1)


Detections = tuple[SlotDetection, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Stitching:
    """What a `Stitcher` yields: the tracks after one step. The last step's tracks without a GAP are the messages.

    tracks: (tracks, slots), codewords. slot: the one just handled, if the step has one.
    detections: only if the step changed them. confidence: (tracks,), 0 to 1, if the stitcher has its own.
    """

    tracks: Index
    label: str
    stage: str = "stitching"
    slot: int | None = None
    detections: Detections | None = None
    confidence: Real | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    note: str = ""
    state: Any = None


@dataclass(frozen=True, eq=False)
class SlottedState:
    """The `state` of a slotted receiver's steps and of its decoding.

    detected: in a decoding only, the detector's own answer, before a stitcher or later pass changed it.
    """

    detections: Detections
    stitching: Stitching | None = None
    detected: Detections = ()
