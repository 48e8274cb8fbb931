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
from uraviz.core.jit import kernel
from uraviz.core.parallel import in_parallel
from uraviz.core.power import TINY, root_mean_square
from uraviz.core.quick import among
from uraviz.core.slotted.detection.chain_amp import ChainOptions, chain_amp
from uraviz.core.slotted.stitching.cancellation import Cancellation
from uraviz.core.slotted.stitching.coherent import GATE, adopt, listed_rows
from uraviz.core.slotted.stitching.drift import Drift
from uraviz.core.slotted.stitching.evidence import evidence
from uraviz.core.slotted.stitching.forecast import Forecast
from uraviz.core.slotted.stitching.matching import match
from uraviz.core.slotted.stitching.tracks import Rows, mean_power, unpicked
from uraviz.core.slotted.stitching.twins import untangle
from uraviz.core.slotted.whitening import Whitening
from uraviz.core.types import GAP, Complex, Flags, Index, Real

# Set by trial on clustered, ray-traced and Rayleigh channels.
CANDIDATES = 3  # codewords that each scan puts forward
SURE_ABOVE = 40.0  # a row's SNR over all beams; a track with less always scans
MISFIT_ABOVE = 1.5  # times the misfit that it expects: such a track scans too
FAINT_BELOW = 100.0  # a row's SNR; where some user is this faint, others may have been missed
SIGNIFICANT = 2.0  # standard deviations of energy that keep a row without a track alive
SEARCH_ITERATIONS = 2  # of chain AMP; the residual holds few users
PROBED_SLOTS, CONVINCING = (0, -1), 0.99  # where a quick search looks, and the activity that it wants to see
LEAST_SPREAD = 0.2  # prior variance of a newly heard row, over its error
LOUD_ABOVE = 20.0  # nats of energy that make a row worth fitting though no track wants it


class SecondPass:
    """received: (slots, samples, beams). codewords, beams: by slot, the detector's. chains: (tracks, slots).
    real: whether the samples were real at the antennas.

    Inside, the beams are whitened against the residual. `estimates`, by slot, are codewords and their channels
    on the caller's scale. `unexplained`, (slots,), is the share of the received energy that is left.
    """

    def __init__(
        self,
        codebook: UnitCodebook,
        received: Complex,
        codewords: Sequence[Index],
        beams: Sequence[Complex],
        chains: Index,
        real: bool,
    ) -> None:
        level, length = root_mean_square(received), codebook.typical_norm
        self.codebook = replace(codebook, norms=np.maximum(codebook.norms / f32(length), f32(1e-9)))
        self.given_codebook, self.length = codebook, f32(length)  # chain AMP has studied this one already
        self.received, self.scale = received * f32(1 / level), f32(level / length)
        self.whitening, self.noise_var = Whitening.scaling(received.shape[2], 1), 0.0
        # Real samples have half the degrees of freedom, so noise fakes twice the evidence.
        self.caution = 2 if real else 1
        self.estimates = list(zip(codewords, beams))

        slots = listed_rows(codewords, [each * (1 / self.scale) for each in beams], Drift())
        self.tracks = adopt(chains, slots)
        self.tracks.keep(self.tracks.lengths > 0)
        for slot, rows in enumerate(slots):
            self.tracks.start(slot, rows[~among(rows.codewords, chains[:, slot])])
        self.tracks.limit(received.shape[1])
        self.drift, self.residual = self.tracks.learn(Drift()), self.received.copy()
        for slot, left in enumerate(self.residual):
            expected = self._expected(slot, self.tracks.forecast(slot, self.drift))
            left -= (
                self.codebook.words[expected.codewords].T * self.codebook.norms[expected.codewords]
            ) @ expected.beams
        self.unexplained = mean_power(self.residual).mean(1)

    def sweep(self) -> Iterator[int]:
        """Yields each slot when it is done."""
        self._whiten()
        for slot in range(len(self.received)):
            self._revisit(slot)
            if slot == len(self.received) - 1:
                self.drift = self.tracks.learn(self.drift)
                untangle(self.tracks, self.drift)
            yield slot

    def search(self, group: int) -> int:
        """Start a track for each row that chain AMP finds in the residual, and return how many."""
        # Where every user found is loud, any other would be too, and would show in every slot.
        if self._all_loud() and not any(in_parallel(lambda slot: self._search(slot, group, CONVINCING), PROBED_SLOTS)):
            return 0
        found = in_parallel(lambda slot: self._search(slot, group, 0.5), range(len(self.received)))
        for slot, rows in enumerate(found):
            self.tracks.start(slot, rows)
        return sum(len(rows) for rows in found)

    def _whiten(self) -> None:
        old, left = self.whitening, self.whitening.undo(self.residual)
        self.whitening = new = Whitening.of_noise(left)
        before, self.residual = root_mean_square(self.residual) ** 2, new.apply(left)
        self.tracks.restate(new.apply(old.undo(self.tracks.beams)))
        self.noise_var = (self.noise_var / before or 1) * root_mean_square(self.residual) ** 2

    def _revisit(self, slot: int) -> None:
        tracks, forecast = self.tracks, self.tracks.forecast(slot, self.drift)
        expected = self._expected(slot, forecast)
        rows = self._detect(slot, forecast, expected)
        picked = match(tracks, slot, forecast, rows, self._thresholds(rows))

        estimate = self._expected(slot, forecast, heeding_rows=True)
        tracks.keep(tracks.lengths > 0)

        free = unpicked(len(rows), picked)
        alive = rows.power[free] > rows.error_var[free] * (1 + SIGNIFICANT / rows.beams.shape[1] ** 0.5)
        loose = rows[free[alive & among(rows.codewords[free], expected.codewords)]]
        tracks.start(slot, loose)
        tracks.limit(len(self.received[slot]))
        beams = np.concatenate([estimate.beams, loose.beams * (1 - loose.error_var / loose.power)[:, None]])
        codewords = np.concatenate([estimate.codewords, loose.codewords])
        self.estimates[slot] = codewords, self.whitening.undo(beams) * self.scale

    def _detect(self, slot: int, forecast: Forecast, expected: Rows) -> Rows:
        """The slot's rows: those expected, and those that tracks in doubt find."""
        received = self.whitening.apply(self.received[slot])
        fit = Cancellation(self.codebook, received, expected, self.noise_var)
        doubtful = forecast[self._in_doubt(slot, forecast, expected, fit.held)]
        if len(doubtful.mean) and len(heard := self._scan(fit, doubtful)):
            # A missed user echoes in many codewords. Fitted together, the true one explains the echoes away.
            spread = np.maximum(heard.power - heard.error_var, LEAST_SPREAD * heard.error_var)
            unknown = Rows(heard.codewords, np.zeros_like(heard.beams), spread)
            fit = Cancellation(self.codebook, received, expected + unknown, fit.noise_var)
        self.residual[slot], self.noise_var = fit.residual, fit.noise_var
        self.unexplained[slot] = mean_power(self.whitening.undo(fit.residual)).mean()
        return fit.held

    def _scan(self, fit: Cancellation, doubtful: Forecast) -> Rows:
        """The further rows that one of these tracks would take, or that are loud enough to be somebody's."""
        heard = fit.further(fit.likeliest(doubtful.mean, CANDIDATES))
        scores = evidence(heard.beams, heard.error_var, doubtful) - self._thresholds(heard)[:, None]
        favourites = (scores > 0) & (scores == scores.max(0, initial=0))
        return heard[favourites.any(1) | (_loudness(heard) > LOUD_ABOVE * self.caution)]

    def _thresholds(self, rows: Rows) -> Real:
        """The evidence that each row needs: ln(codewords) if it could be noise, and less the louder it is."""
        chance = self.caution * np.log(len(self.codebook.words))
        return np.maximum(chance - np.maximum(_loudness(rows) - chance, 0) / 2, GATE).astype(f32)

    def _in_doubt(self, slot: int, forecast: Forecast, expected: Rows, found: Rows) -> Flags:
        """The tracks with a forecast but no row, a faint one, or one that is not as they foresaw."""
        held, signal = self.tracks.codewords[:, slot], mean_power(forecast.mean)
        row = np.where(held == GAP, GAP, np.searchsorted(expected.codewords, held))
        misfit = np.append(mean_power(found.beams - expected.beams), np.inf)[row]
        usual = np.append(found.error_var + expected.error_var, 0)[row]
        faint = forecast.mean.shape[1] * signal < SURE_ABOVE * usual
        return (signal > 0) & (faint | (misfit > usual + np.minimum((MISFIT_ABOVE - 1) * usual, signal / 4)))

    def _expected(self, slot: int, forecast: Forecast, heeding_rows: bool = False) -> Rows:
        """The sum of the forecasts on each codeword, in ascending order; or of the posterior means, if heeding rows.

        Each has the phase that both its track's CFO and its own row suggest.
        """
        tracks = self.tracks
        blur, phasors = tracks.error_var[:, slot] + forecast.var, tracks.phasors[:, slot]
        sharpness = 2 * self.received.shape[2] * tracks.energy[:, slot] / blur
        pull = sharpness * phasors * forecast.phasor.conj() + 1 / forecast.phase_var
        beams = forecast.mean * np.exp(1j * np.angle(pull))[:, None]
        if heeding_rows:
            beams += (forecast.var / blur)[:, None] * (tracks.beams[:, slot] * phasors[:, None] - beams)
        held = tracks.codewords[:, slot].copy()
        return Rows(*_sum_by_codeword(held, held.argsort(), beams, forecast.var))

    def _all_loud(self) -> bool:
        tracks = self.tracks
        signal = (tracks.energy - tracks.error_var).sum(1) * self.received.shape[2]
        loud = (signal > FAINT_BELOW * tracks.error_var.sum(1))[tracks.held.all(1)]
        return bool(len(loud) and loud.all())

    def _search(self, slot: int, group: int, activity: float) -> Rows:
        left = self.whitening.undo(self.residual[slot])
        *_, state = chain_amp(
            self.given_codebook, left * self.length, ChainOptions(group, SEARCH_ITERATIONS, len(left))
        )
        new = (state.activity > activity) & ~among(state.rows, self.tracks.codewords[:, slot]) & (not state.diverged)
        codewords = state.rows[new]
        error_var = np.mean(state.error_var * self.whitening.weights**2) / (2 * self.codebook.norms[codewords] ** 2)
        return Rows(codewords, self.whitening.apply(state.channels(new)), error_var)


def _loudness(rows: Rows) -> Real:
    """The nats by which each row's energy alone tells it from noise."""
    excess = np.maximum(rows.power / (rows.error_var + f32(TINY)), 1)
    return rows.beams.shape[1] * (excess - 1 - np.log(excess))


@kernel
def _sum_by_codeword(codewords: Index, order: Index, beams: Complex, var: Real) -> tuple[Index, Complex, Real]:
    """The distinct codewords, gaps aside, and the sums over the tracks on each. `order` sorts the codewords."""
    distinct, count = np.empty(len(order), np.int64), 0
    sums, variances = np.zeros(beams.shape, np.complex64), np.zeros(len(order), f32)
    for track in order:
        if codewords[track] != GAP:
            if count == 0 or distinct[count - 1] != codewords[track]:
                distinct[count], count = codewords[track], count + 1
            variances[count - 1] += var[track]
            for beam in range(beams.shape[1]):
                sums[count - 1, beam] += beams[track, beam]
    return distinct[:count], sums[:count], variances[:count]
