"""Y = X H + W, where a user's column of X is a pilot and then spread, polar-coded QPSK symbols."""

import numpy as np
import param

from uraviz.core.codes.crc import WIDEST_CRC
from uraviz.core.fasura.codebook import POOL_SIZE, Codebook
from uraviz.core.fasura.signatures import propagate, rotation
from uraviz.core.streams import complex_normal, stream
from uraviz.errors import SettingError, require_memory
from uraviz.model.channels.fading_link import FadingLink
from uraviz.model.fasura.receiver import FasuraReceiver
from uraviz.model.fasura.records import FasuraCapture, FasuraFormat
from uraviz.model.records import Recording, SideInfo, Truth

# Gkagkos et al. use the shorter CRC up to this many users.
FEW_USERS, SHORT_CRC, LONG_CRC = 100, 12, 16


class FasuraLink(FadingLink):
    """A message's first bits pick a pilot and spreading vectors; a polar code carries the rest."""

    key, order = "fasura", 2
    receivers = FasuraReceiver

    message_bits = param.Integer(
        100,
        bounds=(2, 1024),
        softbounds=(20, 200),
        label="Message bits (B)",
        doc="Information bits of one user: the index, then the data.",
    )
    codeword_bits = param.Integer(
        16,
        bounds=(1, 20),
        softbounds=(6, 18),
        label="Bits per index (J)",
        doc="They pick one of 2^J pilots, with its spreading vectors, frozen bits and interleaver.",
    )
    pilot_samples = param.Integer(
        896,
        bounds=(1, 4096),
        softbounds=(32, 1600),
        label="Pilot length (np, samples)",
        doc="Channel uses spent on finding the users and their channels.",
    )
    chips = param.Integer(
        9,
        bounds=(1, 32),
        softbounds=(1, 16),
        label="Spreading length (L, chips)",
        doc="Channel uses for each QPSK symbol.",
    )
    code_length = param.Selector(
        default=512,
        objects=[2**level for level in range(3, 12)],
        label="Polar code length (nc, bits)",
        doc="Two code bits make one QPSK symbol.",
    )
    crc_bits = param.Selector(
        objects=["auto", *range(WIDEST_CRC + 1)],
        label="CRC length (bits)",
        doc=f"auto is {SHORT_CRC} up to {FEW_USERS} users and {LONG_CRC} above, as in the paper.",
    )
    subcarriers = param.Integer(
        128,
        bounds=(1, 4096),
        softbounds=(16, 512),
        label="Used subcarriers (S)",
        doc="Channel uses in one OFDM symbol. CFO and fading move on from symbol to symbol.",
    )

    @property
    def format(self) -> FasuraFormat:
        automatic = SHORT_CRC if self.users <= FEW_USERS else LONG_CRC
        return FasuraFormat(
            array=self.array,
            bits=self.message_bits,
            channel_uses=self.pilot_samples + self.chips * self.code_length // 2,
            index_bits=self.codeword_bits,
            crc_bits=automatic if self.crc_bits == "auto" else self.crc_bits,
            code_length=self.code_length,
            pilots=self.pilot_samples,
            chips=self.chips,
            subcarriers=self.subcarriers,
            cfo_max=float(self.cfo_max),
        )

    @property
    def fading_blocks(self) -> int:
        return -(-self.format.channel_uses // self.subcarriers)

    def unused(self) -> set[str]:
        return {"subcarriers"} if self.cfo_max == 0 and self.fading_correlation == 1 else set()

    def check(self) -> None:
        format = self.format
        if self.codeword_bits >= self.message_bits:
            raise SettingError("The index leaves no data bits. Lower codeword_bits or raise message_bits.")
        if format.word_bits > self.code_length:
            raise SettingError(
                f"Data and CRC are {format.word_bits} bits and the code has {self.code_length}. "
                "Raise code_length, or lower message_bits or crc_bits."
            )
        require_memory(
            40 * self.fading_blocks * self.users * self.array.antennas, "users or antennas, or raise subcarriers"
        )
        super().check()
        entries = format.channel_uses * (self.users + self.array.antennas) + self.users**2 + POOL_SIZE * format.symbols
        require_memory(64 * entries, "users, antennas, chips or code_length")

    def transmit(self, seed: int) -> Recording[FasuraCapture]:
        format = self.format
        codebook = Codebook.draw(
            stream(seed, "codebook"), format.code.polar, format.index_bits, format.pilots, format.chips
        )
        messages, cfo = self.draw_messages(seed), self.draw_cfo(seed)
        indices, words = format.code.split(messages)
        signatures = codebook.signatures(indices)
        channels, cell = self.draw_channels(seed)
        channels *= rotation(cfo, np.arange(self.fading_blocks))[:, :, None]

        noise_var = self.noise_var(frame_energy=format.channel_uses)
        samples = complex_normal(stream(seed, "noise"), format.channel_uses, self.array.antennas)
        samples *= np.float32(np.sqrt(noise_var))
        samples += propagate(signatures.waveforms(format.code.modulate(signatures, words)), channels, self.subcarriers)
        capture = FasuraCapture(
            samples=samples,
            format=format,
            pilot_rows=codebook.rows,
            pilot_signs=codebook.signs,
            spreading_pool=codebook.pool,
            hash_high=codebook.high,
            hash_low=codebook.low,
        )
        truth = Truth(
            messages=messages, codewords=indices[:, None], channels=channels, cfo=cfo, noise_var=noise_var, cell=cell
        )
        return Recording(capture, SideInfo(users=self.users, noise_var=noise_var, user_power=1.0), truth)
