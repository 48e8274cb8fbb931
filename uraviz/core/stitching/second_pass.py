"""The frame-wide second pass: every slot is detected again, with the channels that the other slots have taught.

A sweep visits each slot: subtract the forecasts, let each track in doubt scan the codebook through its own
channel, estimate the rows, and match them as the coherent stitcher does. A search looks in what is left for
users that no track holds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.detection.chain_amp import chain_amp, signal_profile
from uraviz.core.parallel import in_parallel
from uraviz.core.power import TINY, power, root_mean_square
from uraviz.core.stitching.cancellation import Cancellation
from uraviz.core.stitching.coherent import adopt, listed_rows
from uraviz.core.stitching.drift import Drift
from uraviz.core.stitching.matching import match
from uraviz.core.stitching.tracks import Forecast, Rows
from uraviz.core.types import GAP, Complex, Flags, Index
from uraviz.core.whitening import Whitening

CANDIDATES = 3  # codewords that each scan puts forward
SURE_ABOVE = 20.0  # nats of evidence beyond the threshold; below it, or below half its best, a track scans
SIGNIFICANT = 2.0  # standard deviations of energy that keep a row without a track alive
SEARCH_ITERATIONS = 2
OFFSET = 0.0


class SecondPass:
    """received: (slots, samples, beams). codewords, beams: by slot, the detector's. chains: (tracks, slots).

    Inside, beams are weighted so that the residual is equally strong in all. `estimates` are on the caller's scale.
    """

    def __init__(
        self,
        codebook: UnitCodebook,
        received: Complex,
        codewords: Sequence[Index],
        beams: Sequence[Complex],
        chains: Index,
    ) -> None:
        scale, self.unit = root_mean_square(received), root_mean_square(codebook.norms)
        self.codebook = replace(codebook, norms=np.maximum(codebook.norms / f32(self.unit), f32(1e-9)))
        self.received, self.whitening = received * f32(1 / scale), Whitening.scaling(received.shape[2], 1)
        self.scale = f32(scale / self.unit)
        self.estimates = list(zip(codewords, beams))
        slots = listed_rows(codewords, [each * f32(self.unit / scale) for each in beams], Drift())
        self.tracks = adopt(chains, slots)
        self.tracks.keep(self.tracks.lengths > 0)
        for slot, rows in enumerate(slots):
            self.tracks.start(slot, rows[~np.isin(rows.codewords, chains[:, slot])])
        self.drift = self.tracks.learn(Drift())
        self.residual = self.received.copy()
        self.noise_var = 0.0
        for slot in range(len(received)):
            expected = self._expected(slot, self.tracks.forecast(slot, self.drift))
            words = self.codebook.words[expected.codewords] * self.codebook.norms[expected.codewords, None]
            self.residual[slot] -= words.T @ expected.beams

    @property
    def unexplained(self) -> float:
        """The share of the received energy that is left in the residual."""
        return (root_mean_square(self.whitening.undo(self.residual))) ** 2

    def sweep(self) -> Iterator[int]:
        """Yields each slot when it is done."""
        self._level_beams()
        for slot in range(len(self.received)):
            self._revisit(slot)
            yield slot
        self.drift = self.tracks.learn(self.drift)

    def search(self, group: int) -> int:
        """Start a track for each row that chain AMP finds in the residual, and return how many."""
        found = in_parallel(lambda slot: self._search(slot, group), range(len(self.received)))
        for slot, rows in enumerate(found):
            self.tracks.start(slot, rows)
        return sum(len(rows.codewords) for rows in found)

    def _level_beams(self) -> None:
        old, left = self.whitening, self.whitening.undo(self.residual)
        self.whitening = new = Whitening.of_noise(left)
        before, self.residual = root_mean_square(self.residual) ** 2, new.apply(left)
        self.tracks.restate(new.apply(old.undo(self.tracks.beams)))
        self.noise_var = (self.noise_var / before or 1) * root_mean_square(self.residual) ** 2

    def _revisit(self, slot: int) -> None:
        tracks, forecast = self.tracks, self.tracks.forecast(slot, self.drift)
        expected = self._expected(slot, forecast)
        fit = Cancellation(self.codebook, self.whitening.apply(self.received[slot]), expected, self.noise_var)
        self.residual[slot], self.noise_var = fit.residual, fit.noise_var
        rows = fit.rows(fit.likeliest(forecast.mean[self._in_doubt(slot)], CANDIDATES))
        picked = match(tracks, slot, forecast, rows, np.log(len(self.codebook.words)) + OFFSET)

        shrink = forecast.var / (forecast.var + tracks.error_var[:, slot])
        seen = tracks.beams[:, slot] * tracks.phasors[:, slot, None]
        mean = self._turned(slot, forecast)
        codewords, beams = _sum_by_codeword(tracks.codewords[:, slot], mean + shrink[:, None] * (seen - mean))
        tracks.keep(tracks.lengths > 0)

        loose = fit.held[np.setdiff1d(np.arange(len(expected.codewords)), picked)]
        excess = power(loose.beams).mean(1) / (loose.error_var + f32(TINY))
        alive = excess > 1 + SIGNIFICANT / np.sqrt(self.received.shape[2])
        tracks.start(slot, loose[alive])
        beams = np.concatenate([beams, loose.beams[alive] * (1 - 1 / excess[alive, None])])
        self.estimates[slot] = np.append(codewords, loose.codewords[alive]), self.whitening.undo(beams) * self.scale

    def _in_doubt(self, slot: int) -> Flags:
        evidence = self.tracks.evidence
        elsewhere = self.tracks.lengths > self.tracks.held[:, slot]
        return elsewhere & (evidence[:, slot] < np.maximum(evidence.max(1) / 2, SURE_ABOVE))

    def _turned(self, slot: int, forecast: Forecast) -> Complex:
        """The forecast means, each with the phase that both its track's CFO and its own row suggest."""
        tracks = self.tracks
        sharpness = 2 * self.received.shape[2] * tracks.energy[:, slot] / (tracks.error_var[:, slot] + forecast.var)
        pull = sharpness * tracks.phasors[:, slot] * forecast.phasor.conj() + 1 / forecast.phase_var
        return forecast.mean * np.exp(1j * np.angle(pull)).astype(np.complex64)[:, None]

    def _expected(self, slot: int, forecast: Forecast) -> Rows:
        held = self.tracks.codewords[:, slot]
        return Rows(*_sum_by_codeword(held, self._turned(slot, forecast)), _sum_by_codeword(held, forecast.var)[1])

    def _search(self, slot: int, group: int) -> Rows:
        scale = f32(root_mean_square(self.residual[slot]))
        left = self.residual[slot] / scale
        *_, state = chain_amp(self.codebook, left, signal_profile(left), group, SEARCH_ITERATIONS, len(left))
        new = (state.activity > 0.5) & ~np.isin(state.rows, self.tracks.codewords[:, slot]) & (not state.diverged)
        gains = scale / self.codebook.norms[state.rows[new]]
        return Rows(state.rows[new], state.estimate.T[new] * gains[:, None], state.error_var.mean() * gains**2 / 2)


def _sum_by_codeword(codewords: Index, values: Complex) -> tuple[Index, Complex]:
    """The distinct codewords, gaps aside, and the sum of `values` (tracks, ...) over the tracks on each."""
    order = np.argsort(codewords)[np.count_nonzero(codewords == GAP) :]
    distinct, starts = np.unique(codewords[order], return_index=True)
    return distinct, np.add.reduceat(values[order], starts)
