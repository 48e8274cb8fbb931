"""Y = sum over users of a x b x h, plus noise: two factors that carry the bits, and the channel."""

import numpy as np
import param

from uraviz import FadingLink, Recording, SettingError, SideInfo, Truth
from uraviz.core.tensor.bch import MOST_BITS
from uraviz.core.tensor.constellation import capacity
from uraviz.model.tensor.receiver import TensorReceiver
from uraviz.model.tensor.records import TensorCapture, TensorFormat
from uraviz.toolkit import complex_normal, require_memory, stream


class TensorLink(FadingLink):
    """A user sends the outer product of two vectors that carry its bits. There is no pilot and no codebook."""

    key, order = "tensor", 3
    receivers = TensorReceiver

    message_bits = param.Integer(
        96,
        bounds=(1, MOST_BITS),
        softbounds=(16, 109),
        label="Message bits (B)",
        doc="Information bits of one user. A BCH code adds the parity that corrects two errors.",
    )
    symbols = param.Integer(
        64,
        bounds=(2, 512),
        softbounds=(8, 128),
        label="First factor (T1, OFDM symbols)",
        doc="The length of the first factor. CFO and fading move on from symbol to symbol.",
    )
    subcarriers = param.Integer(
        50,
        bounds=(2, 512),
        softbounds=(8, 128),
        label="Second factor (T2, subcarriers)",
        doc="The length of the second factor. The frame has T1 x T2 channel uses.",
    )

    @property
    def format(self) -> TensorFormat:
        return TensorFormat(
            array=self.array,
            bits=self.message_bits,
            channel_uses=self.symbols * self.subcarriers,
            symbols=self.symbols,
            subcarriers=self.subcarriers,
        )

    @property
    def fading_blocks(self) -> int:
        return self.symbols

    def check(self) -> None:
        format = self.format
        if format.code.length > (room := sum(map(capacity, format.shape))):
            raise SettingError(
                f"Message and parity are {format.code.length} bits and the two factors carry {room}. "
                "Lower message_bits, or raise symbols or subcarriers."
            )
        entries = (format.channel_uses + self.symbols * self.users) * self.array.antennas
        require_memory(48 * entries, "users, antennas, symbols or subcarriers")
        super().check()

    def transmit(self, seed: int) -> Recording[TensorCapture]:
        format, messages, cfo = self.format, self.draw_messages(seed), self.draw_cfo(seed)
        words = format.code.encode(messages)
        channels, cell = self.draw_channels(seed)
        channels *= np.exp(2j * np.pi * np.outer(np.arange(self.symbols), cfo)).astype(np.complex64)[:, :, None]
        noise_var = self.noise_var(frame_energy=1)
        samples = complex_normal(stream(seed, "noise"), format.channel_uses, self.array.antennas)
        samples = samples * np.float32(np.sqrt(noise_var)) + format.propagate(words, channels)
        codewords = format.constellation.codewords(words)
        truth = Truth(
            messages=messages, codewords=codewords, channels=channels, cfo=cfo, noise_var=noise_var, cell=cell
        )
        known = SideInfo(users=self.users, noise_var=noise_var, user_power=1.0)
        return Recording(TensorCapture(samples=samples, format=format), known, truth)
