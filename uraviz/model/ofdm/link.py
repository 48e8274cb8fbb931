"""Users that share an OFDM frame without being synchronised to it."""

import numpy as np
import param

from uraviz.core.codebooks import spherical_codebook
from uraviz.core.codes.crc import WIDEST_CRC
from uraviz.core.cost import work
from uraviz.core.ofdm.grid import propagate
from uraviz.core.ofdm.waveform import draw_tree_code, keys_without_collisions
from uraviz.core.streams import complex_normal, stream
from uraviz.core.types import Complex, Index
from uraviz.model.link import Link
from uraviz.model.ofdm.limits import check_link
from uraviz.model.ofdm.receiver import OfdmReceiver
from uraviz.model.ofdm.records import OfdmCapture, OfdmFormat, OfdmTruth
from uraviz.model.parity import parity_profile
from uraviz.model.records import Recording, SideInfo
from uraviz.model.settings import Text

# With `auto` parity these slots carry the key, and later ones only check it.
KEY_SLOTS = 2


def _count(default: int, bounds: tuple[int, int], slider: tuple[int, int], label: str, doc: str) -> param.Integer:
    return param.Integer(default, bounds=bounds, softbounds=slider, label=label, doc=doc)


class OfdmLink(Link):
    """A tree-coded preamble and LDPC-coded data, through multipath with timing and frequency offsets."""

    key, order = "ofdm", 1
    receivers = OfdmReceiver

    users = param.Integer(50, bounds=(1, 2000))
    cols = param.Integer(16)
    snr_kind = param.Selector(default="ebn0", objects=list(Link.param.snr_kind.objects))
    cfo_max = param.Number(0.0133, step=0.0001)
    timing_max = _count(
        8, (0, 512), (0, 64), "Timing offset range (samples)", "Each user is late by a uniform draw up to this."
    )
    taps = _count(1, (1, 16), (1, 8), "Channel taps (L)", "Rayleigh paths of equal power. With one, fading is flat.")
    delay_spread = _count(
        0, (0, 512), (0, 32), "Delay spread (samples)", "Taps lie on different delays from 0 up to this."
    )
    message_bits = _count(100, (2, 900), (32, 200), "Message bits (B)", "The information bits of one message.")
    slots = _count(4, (1, 12), (1, 8), "Preamble slots (Tp)", "OFDM symbols that carry one codeword of each user.")
    codeword_bits = _count(
        7, (1, 13), (4, 10), "Bits per codeword (J)", "The codebook has 2^J codewords. With fewer, users collide more."
    )
    codebook = param.Selector(
        objects=["identity", "gaussian"],
        label="Codebook",
        doc="One subcarrier for each codeword, which needs flat fading, or Gaussian codewords of equal energy.",
    )
    parity = Text(
        "auto",
        ("auto", "none"),
        label="Tree-code parity (bits by slot)",
        doc="auto (none in the first two slots, only parity after them), none, or a list such as 0,0,7,7.",
    )
    collisions = param.Boolean(
        True, label="Collisions", doc="Off: keys are handed out so that, where possible, no codeword is sent twice."
    )
    code_length = _count(282, (18, 1024), (128, 512), "LDPC length (n)", "The BPSK data symbols of one user.")
    crc_bits = _count(
        8, (0, WIDEST_CRC), (0, 16), "Checksum bits", "A CRC over the whole message, inside the LDPC code."
    )
    preamble_share = param.Number(
        0.5, bounds=(0.01, 0.99), step=0.01, label="Preamble's share of the energy", doc="The data gets the rest."
    )
    symbols = _count(25, (2, 256), (8, 50), "OFDM symbols (T)", "The length of the frame, with the preamble.")
    subcarriers = _count(128, (2, 2048), (32, 512), "Used subcarriers (S)", "The length of a codeword.")
    subcarrier_step = _count(
        1, (1, 64), (1, 16), "Subcarrier step", "1 for adjacent subcarriers. A comb tells delays apart better."
    )
    fft_size = _count(2048, (2, 8192), (256, 4096), "FFT size (Nc)", "All subcarriers, used or not.")
    cyclic_prefix = _count(
        144, (0, 1024), (0, 256), "Cyclic prefix (Ncp, samples)", "It must cover timing offset plus delay spread."
    )

    @property
    def format(self) -> OfdmFormat:
        if self.parity.strip().lower() == "auto":
            parity = tuple(0 if slot < KEY_SLOTS else self.codeword_bits for slot in range(self.slots))
        else:
            parity = parity_profile(self.parity, self.slots, self.codeword_bits, self.users)
        same = OfdmFormat.__dataclass_fields__.keys() & self.declared().keys() - {"parity"}
        return OfdmFormat(
            array=self.array,
            bits=self.message_bits,
            channel_uses=self.symbols * self.subcarriers,
            orthogonal=self.codebook == "identity",
            parity=parity,
            **{name: getattr(self, name) for name in same},
        )

    def unused(self) -> set[str]:
        """The codebook decides which of the receiver's stages run."""
        return {"iterations", "sbl_rule", "screening"} if self.codebook == "identity" else {"list_size"}

    def check(self) -> None:
        super().check()
        check_link(self.format, self.users, self.taps)

    def seconds(self) -> float:
        """Every tap of every user is convolved with its leakage."""
        signals = self.users * self.taps * self.format.channel_uses
        return super().seconds() + work(
            flops=8 * signals * self.array.antennas, entries=(30 if self.cfo_max else 5) * signals
        )

    def transmit(self, seed: int) -> Recording[OfdmCapture]:
        format = self.format
        code = draw_tree_code(stream(seed, "tree code"), self.codeword_bits, format.parity)
        codebook = self._draw_codebook(seed, format.codewords)
        waveform, messages, cfo = format.waveform(codebook, code), self.draw_messages(seed), self.draw_cfo(seed)
        if not self.collisions:
            messages[:, : code.bits] = keys_without_collisions(stream(seed, "keys"), code, self.users)
        grid, (delays, gains) = waveform.grid, self._draw_taps(seed)

        noise_var = self.noise_var(frame_energy=format.channel_uses)
        samples = complex_normal(stream(seed, "noise"), self.symbols, self.subcarriers, self.array.antennas)
        samples *= np.float32(np.sqrt(noise_var))
        samples += propagate(grid, waveform.frames(messages), delays, gains, cfo)
        turns = (grid.rotation(cfo)[:, : self.slots].T * grid.leakage(cfo)).astype(np.complex64)
        truth = OfdmTruth(
            messages=messages,
            codewords=waveform.paths(messages),
            channels=turns[:, :, None] * gains.sum(1),
            cfo=cfo,
            noise_var=noise_var,
            delays=delays,
            gains=gains,
        )
        capture = OfdmCapture(samples=samples, format=format, codebook=codebook, code=code)
        return Recording(capture, SideInfo(users=self.users, noise_var=noise_var, user_power=1.0), truth)

    def _draw_codebook(self, seed: int, codewords: int) -> Complex:
        if self.codebook == "identity":
            return np.eye(self.subcarriers, codewords, dtype=np.complex64)
        return spherical_codebook(stream(seed, "codebook"), self.subcarriers, codewords)

    def _draw_taps(self, seed: int) -> tuple[Index, Complex]:
        """Delays (users, taps), timing offset included, and gains (users, taps, antennas) of total power 1."""
        timing = (stream(seed, "timing").random(self.users) * (self.timing_max + 1)).astype(np.int64)
        shuffled = stream(seed, "delays").random((self.users, self.delay_spread + 1)).argsort(1)
        gains = complex_normal(stream(seed, "fading"), self.users, self.taps, self.array.antennas)
        return timing[:, None] + np.sort(shuffled[:, : self.taps]), gains / np.float32(np.sqrt(self.taps))
