"""The interface of every link, and the three ways to state its SNR."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import param

from uraviz.core.array import PlanarArray
from uraviz.core.cost import work
from uraviz.core.power import from_db, to_db
from uraviz.core.streams import stream
from uraviz.core.types import Bits, Real
from uraviz.errors import SettingError
from uraviz.model.component import Component
from uraviz.model.receiver import Receiver
from uraviz.model.records import FrameFormat, Recording

MOST_ANTENNAS = 4096


@dataclass(frozen=True)
class Snr:
    """One SNR in all three conventions.

    per_user_db: the reference user's mean power per channel use and antenna, over the noise.
    total_db: the same for all users together. ebn0_db: that user's energy per information bit.
    """

    total_db: float
    per_user_db: float
    ebn0_db: float

    def __str__(self) -> str:
        return f"{self.total_db:z.1f} dB total, {self.per_user_db:z.1f} dB per user, Eb/N0 {self.ebn0_db:z.1f} dB"


class Link(Component):
    r"""The sending half of a scheme: the users, their transmitter and the channel.

    A subclass sets `key`, names in `receivers` the base class of those that can decode it, and supplies `format` and
    `transmit`. Its Parameters are settings. With $B$ bits in $n$ channel uses, the SNR of one user is
    $(B/n)\,E_b/N_0$, and `noise_var` turns that into a noise level.

    >>> import uraviz
    >>> link = uraviz.preset("classroom").setup.link
    >>> link.transmit(seed=1).truth.messages.shape, str(link.snr)
    ((24, 60), '6.0 dB total, -7.8 dB per user, Eb/N0 -1.8 dB')
    """

    kind = "link"
    topic = "Frame"
    receivers: ClassVar[type[Receiver]]

    users = param.Integer(
        100,
        bounds=(1, 5000),
        softbounds=(1, 200),
        label="Active users (Ka)",
        doc="Devices that send one message each in this frame.",
    )
    rows = param.Integer(
        1,
        bounds=(1, 64),
        softbounds=(1, 8),
        label="Array rows (Mv)",
        doc="Antennas one above the other; they resolve elevation.",
    )
    cols = param.Integer(
        32,
        bounds=(1, 2048),
        softbounds=(1, 64),
        label="Array columns (Mh)",
        doc="Antennas side by side; they resolve azimuth.",
    )
    snr_db = param.Number(
        10.0,
        bounds=(-60, 60),
        softbounds=(-20, 30),
        step=0.5,
        label="SNR (dB)",
        doc="Signal over noise at each antenna, in the chosen convention.",
    )
    snr_kind = param.Selector(
        objects=["total", "per-user", "ebn0"],
        label="SNR convention",
        doc="All users' power, one user's power, or one user's energy per information bit.",
    )
    cfo_max = param.Number(
        0.0,
        bounds=(0, 0.5),
        step=0.005,
        label="CFO range (± spacings)",
        doc="Each carrier is off by up to this share of a subcarrier spacing.",
    )

    @property
    def format(self) -> FrameFormat:
        """The size of the frame, and whatever else the receiver knows beforehand."""
        raise NotImplementedError

    def transmit(self, seed: int) -> Recording:
        """Simulate one frame."""
        raise NotImplementedError

    def check(self) -> None:
        """Raise a SettingError that names a setting, if they disagree or the frame is too large."""
        if self.array.antennas > MOST_ANTENNAS:
            raise SettingError(f"The array may have {MOST_ANTENNAS} antennas at most. Lower rows or cols.")

    def seconds(self) -> float:
        """Roughly how long `transmit` takes; see `core.cost`. The default adds every user's signal to noise."""
        uses, antennas = self.format.channel_uses, self.array.antennas
        return work(flops=8 * uses * self.users * antennas, entries=uses * (20 * antennas + 4 * self.users), calls=500)

    @property
    def array(self) -> PlanarArray:
        """The base station's antennas: `rows`, `cols`, `antennas`, and `to_beams` for the angular domain."""
        return PlanarArray(self.rows, self.cols)

    @property
    def total_power(self) -> float:
        """The expected power of all users together, in units of the reference user's."""
        return float(self.users)

    @property
    def snr(self) -> Snr:
        """The SNR in all three conventions."""
        format = self.format
        above_per_user = {
            "total": float(to_db(self.total_power)),
            "per-user": 0.0,
            "ebn0": float(to_db(format.channel_uses / format.bits)),
        }
        per_user = self.snr_db - above_per_user[self.snr_kind]
        return Snr(*(per_user + offset for offset in above_per_user.values()))

    def noise_var(self, frame_energy: float) -> float:
        """The noise variance at this SNR, if the reference user's frame has this energy at each antenna."""
        return float(frame_energy / self.format.channel_uses / from_db(self.snr.per_user_db))

    def draw_messages(self, seed: int) -> Bits:
        """Random messages: (users, bits)."""
        return (stream(seed, "messages").random((self.users, self.format.bits)) < 0.5).astype(np.uint8)

    def draw_cfo(self, seed: int) -> Real:
        """Each user's carrier frequency offset, in subcarrier spacings: (users,)."""
        return self.cfo_max * stream(seed, "cfo").uniform(-1, 1, self.users)
