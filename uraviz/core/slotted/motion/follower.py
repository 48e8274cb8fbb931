"""The second pass for frames in which users move, or are early or late.

A round sorts the rows into smooth tracks, forecasts every track in every slot, and fits each slot again with those
forecasts. A track that lacks a fitting row then looks for one in the whole codebook, among other tracks' rows too.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.power import TINY, root_mean_square
from uraviz.core.slotted.detection.ramps import ramp_grid, ramp_steps, ramped
from uraviz.core.slotted.leftover import channel_change
from uraviz.core.slotted.motion.doppler import forecasts
from uraviz.core.slotted.motion.exchanges import exchange_odds, grow, improve, start_over
from uraviz.core.slotted.motion.listening import prune, seek
from uraviz.core.slotted.motion.newcomers import newcomers
from uraviz.core.slotted.motion.roughness import Roughness
from uraviz.core.slotted.motion.slot_fit import SlotFit
from uraviz.core.slotted.motion.table import Table
from uraviz.core.slotted.stitching.tracks import mean_power
from uraviz.core.slotted.whitening import Whitening
from uraviz.core.types import Complex, Index, Real

SPARE_TRACKS = 5
FIRST_DOUBT, FIRST_ERROR = 0.3, 0.1  # the variance of a detector's row: a share of its power, and of the noise
LEAST_ERROR = 1e-4  # of a row's power
DOUBTFUL_ODDS = 1e-6  # of an exchange: such a chain may be part of a larger tangle
USUAL_WITHIN = 1.5  # a row whose error is more times the usual one leans on its forecast


class Follower:
    """received: (slots, samples, beams). codewords, beams, ramps: by slot, the detector's. Some slot must have a row.
    chains: (tracks, slots), whole ones that a stitcher is sure of, as a first guess.

    Inside, the beams are whitened against the residual. `estimates`, by slot, are codewords, their channels on the
    caller's scale, and their ramps. `unexplained`, (slots,), is the share of the received energy that is left.
    `welcomed` counts the rows of missed users that the last sweep found.
    """

    def __init__(
        self,
        codebook: UnitCodebook,
        received: Complex,
        codewords: Sequence[Index],
        beams: Sequence[Complex],
        ramps: Sequence[Real] | None,
        chains: Index,
    ) -> None:
        level, length = root_mean_square(received), codebook.typical_norm
        self._codebook, self._norms = codebook, np.maximum(codebook.norms / f32(length), f32(1e-9))
        self._received, self._scale = received * f32(1 / level), f32(level / length)
        self._seeded, self._sorts, self.welcomed = len(chains), 0, 0
        self._timed, (slots, samples, width) = ramps is not None, received.shape
        self.table = table = Table.of(codewords, [each / self._scale for each in beams], ramps, chains)
        self._residual = self._received.copy()
        for slot, holders in enumerate(table.held.T):
            self._residual[slot] -= self._held_words(slot).T @ table.beams[holders, slot]
        self.estimates = [(found, rows, 0.0 * found) for found, rows in zip(codewords, beams)]
        self.unexplained = mean_power(self._residual).mean(1)

        self._whitening, self._freedom = Whitening.scaling(width, 1), np.full(slots, float(samples))
        self._mean, self._settled = table.beams.copy(), set[bytes]()
        self._var: Real | None = None
        for _ in range(2):
            self._whiten()
            for slot in range(slots):
                self._fit(slot, FIRST_DOUBT * mean_power(self._mean[:, slot]) + FIRST_ERROR)

    def sort(self) -> None:
        """Exchange rows between the tracks until all are as smooth as they get."""
        table, roughness, chains = self.table, self._roughness(), self.table.chains
        if self._sorts == 0:
            chains[self._seeded :] = grow(roughness, chains[self._seeded :])
        roughness.learn_band(chains)
        thorough = self._sorts == 1  # the rows have been fitted with forecasts once, and most chains are right
        unsettled = np.array([thorough or each.tobytes() not in self._settled for each in table.codewords])
        improve(roughness, chains, unsettled)
        if thorough:
            doubtful = exchange_odds(roughness, chains, table.codewords.ravel()) > DOUBTFUL_ODDS
            doubtful &= table.held.ravel()[chains].any(1)
            for first in {0, chains.shape[1] // 2, chains.shape[1] - 1} if doubtful.sum() > 2 else ():
                start_over(roughness, chains, doubtful, first)
        self._sorts += 1
        table.rearrange(chains)
        table.keep_spare(SPARE_TRACKS)
        self._settled = {each.tobytes() for each in table.codewords}

    def sweep(self) -> Iterator[int]:
        """Yields each slot when it is done."""
        table = self.table
        self._mean = table.beams
        self._whiten()
        self._mean, self._var = forecasts(table.beams, table.error_var, table.held)
        self.welcomed, self._spare = 0, ~table.held.any(1)
        self._grid = ramp_grid(*np.quantile(table.ramps[table.held], [0.01, 0.99]))
        for slot, var in enumerate(self._var.T):
            self._revisit(slot, var)
            yield slot

    def confidence(self) -> Real:
        """After a sweep: the chance that each track is right, against exchanges with others and other codewords."""
        table, roughness = self.table, self._roughness()
        roughness.learn_band(table.chains)
        swaps = exchange_odds(roughness, table.chains, table.codewords.ravel())
        return 1 / (1 + swaps + table.odds.sum(1))

    def change(self) -> float:
        """See `channel_change`."""
        table = self.table
        return channel_change(table.beams / np.sqrt(table.error_var + TINY)[:, :, None], table.held)

    def _revisit(self, slot: int, var: Real) -> None:
        table, mean = self.table, self._mean[:, slot]

        def fitted() -> SlotFit:
            """A row that is far from its forecast is not held to it."""
            misfit = mean_power(table.beams[:, slot] - mean) - table.error_var[:, slot]
            return self._fit(slot, np.maximum(var, misfit))

        fit = fitted()
        if self._timed:
            free = max(fit.freedom / len(fit.residual), 0.5)
            table.ramps[table.held[:, slot], slot] += ramp_steps(fit.words, fit.estimate, fit.residual, free)
        found = seek(table, slot, mean, fit, self._codebook, self._words)
        if prune(table, slot, mean, len(self._norms)) or found or self._timed:
            fit = fitted()
        if self._welcome(slot, fit):
            fit = fitted()
        holders, beams = table.held[:, slot], self._whitening.undo(fit.estimate) * self._scale
        self.estimates[slot] = table.codewords[holders, slot], beams, table.ramps[holders, slot]
        self.unexplained[slot] = mean_power(self._whitening.undo(fit.residual)).mean()

    def _welcome(self, slot: int, fit: SlotFit) -> bool:
        """Give spare tracks the rows of users who were missed, and say whether there were any."""
        table, holders = self.table, self.table.held[:, slot]
        known, room = table.codewords[holders, slot], np.flatnonzero(self._spare & ~holders)
        codewords, ramps = newcomers(self._codebook, fit.residual, self._whitening, self._grid, known)
        room = room[: len(codewords)]
        if len(room):
            table.codewords[room, slot], table.ramps[room, slot] = codewords, ramps = (
                codewords[: len(room)],
                ramps[: len(room)],
            )
            table.beams[room, slot], table.error_var[room, slot] = fit.further(self._words(codewords, ramps))
        self.welcomed += len(room)
        return bool(len(room))

    def _words(self, codewords: Index, ramps: Real) -> Complex:
        return ramped(self._codebook.words[codewords], ramps) * self._norms[codewords, None]

    def _held_words(self, slot: int) -> Complex:
        holders = self.table.held[:, slot]
        return self._words(self.table.codewords[holders, slot], self.table.ramps[holders, slot])

    def _whiten(self) -> None:
        """Give the residual unit variance, and play down its strong directions."""
        old = self._whitening
        left = old.undo(self._residual).reshape(-1, self._residual.shape[2])
        new = Whitening.of_outliers(left)
        noise_var = max(float(mean_power(new.apply(left)).sum() / self._freedom.sum()), 1e-9)
        self._whitening = new = Whitening(new.weights * f32(noise_var**-0.5), new.directions, new.factors)
        self._residual, self._white = new.apply(left).reshape(self._residual.shape), new.apply(self._received)
        self.table.beams, self._mean = new.apply(old.undo(self.table.beams)), new.apply(old.undo(self._mean))

    def _fit(self, slot: int, var: Real) -> SlotFit:
        table, holders = self.table, self.table.held[:, slot]
        fit = SlotFit(self._held_words(slot), self._white[slot], self._mean[holders, slot], var[holders])
        table.beams[holders, slot], table.error_var[holders, slot] = fit.beams, fit.error_var
        self._residual[slot], self._freedom[slot] = fit.residual, fit.freedom
        return fit

    def _roughness(self) -> Roughness:
        table, rows = self.table, self.table.beams
        held = table.held
        usual = max(np.median(table.error_var[held]), LEAST_ERROR * np.median(mean_power(rows)[held]))
        if self._var is not None:
            trust = np.minimum((self._var + USUAL_WITHIN * usual) / (self._var + table.error_var), 1).astype(f32)
            rows = self._mean + trust[:, :, None] * (rows - self._mean)
        rows = rows * (held * f32(usual**-0.5))[:, :, None]
        return Roughness(rows.reshape(-1, rows.shape[2]), table.ramps.ravel(), ~held.ravel())
