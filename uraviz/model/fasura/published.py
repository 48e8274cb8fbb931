"""The receiver of Gkagkos, Narayanan, Chamberland and Georghiades, IEEE Trans. Commun. 71(11), 2023."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uraviz.core.fasura.lmmse import estimate_channels, estimate_symbols
from uraviz.core.fasura.signatures import Signatures
from uraviz.core.types import Bits, Complex, Index, Real
from uraviz.model.fasura import work
from uraviz.model.fasura.receiver import FasuraReceiver, highest
from uraviz.model.fasura.records import Accepted, FasuraCapture, FasuraFormat, RoundEstimate


class Fasura(FasuraReceiver):
    """As published: energy detection, LMMSE, list decoding, re-estimation from the decoded words, cancellation."""

    key, order = "fasura", 0
    title = "as published"

    def seconds(self, format: FasuraFormat, users: int) -> float:
        attempt = work.estimates(format, users) + work.list_decoding(format, users, self.list_size)
        scores = work.pilot_scores(format) + work.spreading_scores(format)
        return min(self.rounds, work.rounds(format, users)) * (2 * scores + (1 + self.reestimate) * attempt)

    def detect(self, capture: FasuraCapture, residual: Complex, wanted: int) -> tuple[Real, Index]:
        scores = capture.codebook.energy(residual)
        return scores, highest(scores, wanted)

    def attempts(
        self, format: FasuraFormat, signatures: Signatures, residual: Complex, noise_var: float
    ) -> Iterator[RoundEstimate]:
        pilots, data = signatures.split(residual)
        channels = estimate_channels(signatures.pilots, pilots, noise_var)
        first, words = self._decode(format, signatures, channels, data, noise_var)
        yield first
        if self.reestimate:
            waveforms = signatures.waveforms(format.code.modulate(signatures, words))
            channels = estimate_channels(waveforms, residual, noise_var)
            second = self._decode(format, signatures, channels, data, noise_var)[0]
            kept = second if len(second.accepted) >= len(first.accepted) else first
            yield replace(second, reestimated=True, accepted=kept.accepted)

    def _decode(
        self, format: FasuraFormat, signatures: Signatures, channels: Complex, data: Complex, noise_var: float
    ) -> tuple[RoundEstimate, Bits]:
        """The attempt, and every candidate's best word, whether or not it passed the CRC."""
        symbols = estimate_symbols(signatures.spreading, channels, data, noise_var)
        guesses = format.code.decode(signatures, symbols, self.list_size)
        words, count = guesses.words[:, 0], len(channels)
        # The chance that no wrong path of the list passes the CRC.
        confidence = np.full(count, (1 - 0.5**format.crc_bits) ** self.list_size)
        everyone = Accepted(signatures.indices, words, confidence, cfo=np.zeros(count), power=np.ones(count))
        attempt = RoundEstimate(
            indices=signatures.indices,
            channels=channels,
            symbols=symbols,
            reestimated=False,
            list_size=self.list_size,
            accepted=everyone.only(guesses.passed[:, 0]),
        )
        return attempt, words
