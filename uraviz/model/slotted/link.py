"""Y_s = A X_s + W: in every slot each user sends one codeword of the shared codebook."""

from dataclasses import replace

import numpy as np
import param

from uraviz.core.codebooks import dft_codebook, gaussian_codebook, spherical_codebook
from uraviz.core.codes.text import UNIT_BITS, text_bits
from uraviz.core.codes.tree import TreeCode
from uraviz.core.cost import work
from uraviz.core.parallel import both
from uraviz.core.pausing import by_rows
from uraviz.core.power import from_db
from uraviz.core.streams import stream
from uraviz.core.types import Bits, Complex, Index
from uraviz.errors import SettingError, require_memory
from uraviz.model.channels.models import ChannelModel
from uraviz.model.channels.places import Places, read_places, write_places
from uraviz.model.parity import NAMED_PROFILES, parity_profile
from uraviz.model.records import Recording, SideInfo, Truth
from uraviz.model.settings import Text
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import SlottedCapture, SlottedFormat
from uraviz.model.slotted.street import StreetLink
from uraviz.model.slotted.texts import read_texts

# Below this correlation the link tells receivers that fading is redrawn.
REDRAWN_BELOW = 0.5


class SlottedLink(StreetLink):
    """A message is cut into one codeword for each slot, with or without parity."""

    key, order = "slotted", 0
    receivers = SlottedReceiver

    slots = param.Integer(
        8,
        bounds=(1, 128),
        softbounds=(2, 32),
        label="Slots (S)",
        doc="Pieces that a message is cut into. Each is one OFDM symbol.",
    )
    samples = param.Integer(
        100,
        bounds=(1, 2048),
        softbounds=(10, 200),
        label="Samples per slot (N)",
        doc="The length of a codeword, in channel uses.",
    )
    codeword_bits = param.Integer(
        12,
        bounds=(1, 20),
        softbounds=(4, 14),
        label="Bits per codeword (J)",
        doc="The codebook has 2^J codewords. With fewer, users collide more.",
    )
    codebook = param.Selector(
        objects=["gaussian", "sphere", "dft"],
        label="Codebook",
        doc="Gaussian entries, the same scaled to equal energy, or random rows of a DFT matrix.",
    )
    parity = Text(
        "none",
        NAMED_PROFILES,
        label="Tree-code parity (bits by slot)",
        doc="none, auto, fengler, xie, or a list such as 0,9x28,12x3.",
    )
    first_slot_db = param.Number(
        0.0,
        bounds=(0, 30),
        softbounds=(0, 15),
        step=0.5,
        label="First slot stronger by (dB)",
        doc="It helps to count the users. The extra energy counts in the SNR, so the other slots get less.",
    )
    places = Text("", label="Places (user:x,y; …)", doc="Puts users at these metres, as in 1:50,40;2:52,41.")
    texts = Text("", label="Texts (a|b|…)", doc="The first users' messages as text, as in hello!|gate 4.")

    @property
    def format(self) -> SlottedFormat:
        parity = parity_profile(self.parity, self.slots, self.codeword_bits, self.users)
        fading = "independent" if self.fading_correlation < REDRAWN_BELOW else "static"
        format = SlottedFormat.of(self.array, self.samples, 2**self.codeword_bits, parity, fading)
        return replace(format, first_slot_gain=float(from_db(self.first_slot_db))) if self.first_slot_db else format

    @property
    def fading_blocks(self) -> int:
        return self.slots

    @property
    def moved_users(self) -> Places:
        return read_places(self.places)

    @property
    def typed_texts(self) -> list[str]:
        return read_texts(self.texts, self.users, self.format.bits)

    def check(self) -> None:
        super().check()
        self._check_places()
        self._check_paths(self.samples)
        format, _ = self.format, self.typed_texts
        if self.codebook == "dft" and self.samples > format.codewords:
            raise SettingError("A dft codebook needs samples <= 2^codeword_bits. Lower samples.")
        require_memory(40 * self.samples * format.codewords, "codeword_bits or samples")
        require_memory(40 * format.channel_uses * self.array.antennas, "slots, samples or antennas")
        require_memory(8 * format.channel_uses * self.users, "slots, samples or users")

    def transmit(self, seed: int) -> Recording[SlottedCapture]:
        format = self.format
        drawn_channels, drawn_codebook = both(
            lambda: self._draw(self._request(seed)),
            lambda: self._draw_codebook(seed, format.codewords),
            work(entries=20 * self.samples * format.codewords),
        )
        codebook, dft_rows = drawn_codebook
        code = TreeCode.draw(stream(seed, "tree code"), self.codeword_bits, format.parity)
        messages, cfo = self.draw_messages(seed), self.draw_cfo(seed)
        codewords = code.encode(messages)
        words = by_rows(lambda rows: rows[:, codewords.T], codebook, steps_each=10 * codewords.size).swapaxes(0, 1)
        signal, channels, cell, suffered = self._arrive(seed, words, cfo, *drawn_channels)
        noise_var = self.noise_var(frame_energy=self.slots - 1 + (format.first_slot_gain or 1))
        samples, troubles = self._receive(seed, signal, noise_var, format.noise_share(0), suffered)
        if troubles and troubles.phase_errors is not None:
            channels *= np.exp(1j * troubles.phase_errors)
        return Recording(
            SlottedCapture(samples=samples, format=format, codebook=codebook, code=code, dft_rows=dft_rows),
            SideInfo(users=self.users, noise_var=noise_var, user_power=1.0),
            Truth(
                messages=messages,
                codewords=codewords,
                channels=channels,
                cfo=cfo,
                noise_var=noise_var,
                cell=cell,
                troubles=troubles,
            ),
        )

    def draw_messages(self, seed: int) -> Bits:
        messages = super().draw_messages(seed)
        room = messages.shape[1] // UNIT_BITS
        for user, text in enumerate(self.typed_texts):
            messages[user, : room * UNIT_BITS] = text_bits(text, room, user)
        return messages

    def _check_places(self) -> None:
        places = self.moved_users
        if places and not self.part(ChannelModel).has_places:
            others = ", ".join(key for key, each in ChannelModel.options().items() if each.has_places is True)
            raise SettingError(
                f"The channel '{self.channel}' has no places. Leave places empty, or take one of {others}.",
                remedy={"places": ""},
            )
        if max(places, default=-1) >= self.users:
            raise SettingError(
                f"places names user {max(places)}, but users count from 0 to {self.users - 1}.",
                remedy={"places": write_places({user: place for user, place in places.items() if user < self.users})},
            )

    def _draw_codebook(self, seed: int, codewords: int) -> tuple[Complex, Index | None]:
        rng = stream(seed, "codebook")
        if self.codebook == "dft":
            dft_rows = rng.permutation(codewords)[: self.samples]
            return dft_codebook(dft_rows, codewords), dft_rows
        draw = gaussian_codebook if self.codebook == "gaussian" else spherical_codebook
        return draw(rng, self.samples, codewords), None
