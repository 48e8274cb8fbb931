"""The truth in a receiver's own terms, and what a receiver that knew part of it would do."""

from dataclasses import dataclass, replace

import numpy as np

from uraviz.core.lazy import cached_property
from uraviz.core.ofdm.grid import propagate
from uraviz.core.ofdm.nodes import Nodes, shares, summed_shares
from uraviz.core.ofdm.sbl import Dictionary
from uraviz.core.ofdm.users import Users
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex, Index
from uraviz.model.ofdm.records import OfdmTruth, ScaledFrame


@dataclass(frozen=True, eq=False)
class Oracle:
    """Channels are in the units of `frame`, as the receiver's are."""

    frame: ScaledFrame
    truth: OfdmTruth

    @cached_property
    def users(self) -> Users:
        """Every user with its true path, offsets and taps, and its data still to decode."""
        truth, waveform, count = self.truth, self.frame.waveform, len(self.truth.cfo)
        taps = np.zeros((count, waveform.grid.delays, self.frame.antennas), np.complex64)
        own_gain = waveform.grid.leakage(truth.cfo) / self.frame.gain
        taps[np.arange(count)[:, None], truth.delays] = truth.gains * own_gain[:, None, None]
        return Users.found(waveform, truth.codewords, truth.cfo, taps, np.zeros(count))

    @cached_property
    def keys(self) -> Index:
        return self.frame.waveform.keys(self.truth.codewords)

    @cached_property
    def values(self) -> Complex:
        """The noiseless nodes: (slots, codewords, rows, antennas)."""
        return summed_shares(self.frame.waveform, self.users)

    def signal(self, users: Index) -> Complex:
        """Exactly what these users add to the frame: (symbols, subcarriers, antennas)."""
        truth, waveform = self.truth, self.frame.waveform
        gains = (truth.gains[users] / self.frame.gain).astype(np.complex64)
        sent = waveform.frames(truth.messages[users])
        return propagate(waveform.grid, sent, truth.delays[users], gains, truth.cfo[users])

    def nmse(self, nodes: Nodes) -> float:
        """The error of a detector's nodes over the true nodes' energy, missed and false rows included."""
        return float(power(nodes.dense() - self.values).sum() / max(power(self.values).sum(), TINY))

    @cached_property
    def estimate_and_bound(self) -> tuple[Nodes, float]:
        """The MMSE estimate on the true support, and the Bayesian Cramer-Rao bound as an NMSE (Li et al., eq. 48, 49).

        With v the prior variance of each true row, Sigma = (A^H A / noise + diag(1 / v))^-1, the estimate is
        Sigma A^H Y / noise and the bound M tr(Sigma). Both ignore inter-carrier interference.
        """
        waveform, truth, gain = self.frame.waveform, self.truth, self.frame.gain
        noise_var, dictionary = truth.noise_var / gain**2 / waveform.slot_energy, Dictionary.of(waveform)
        rows_each, tap_power = self.values.shape[2], 1 / (truth.delays.shape[1] * gain**2)
        estimate, variances = np.zeros_like(self.values), []
        for slot, samples in enumerate(self.frame.samples[: waveform.slots] / waveform.slot_energy**0.5):
            sent = truth.codewords[:, slot, None] * rows_each + truth.delays % rows_each
            rows, senders = np.unique(sent, return_counts=True)
            columns = dictionary.words[rows] if waveform.orthogonal else dictionary.columns(rows)
            prior = senders * tap_power
            filters = _wiener_filters(columns * np.sqrt(prior)[:, None], noise_var) * np.sqrt(prior)[:, None]
            estimate[slot].reshape(-1, self.frame.antennas)[rows] = filters @ samples
            variances.append(prior * np.maximum(1 - (filters * columns).sum(1).real, 0))
        errors = np.concatenate(variances)
        bound = errors.sum() / (waveform.slots * truth.delays.size * tap_power)
        return Nodes.exactly(estimate, float(errors.mean())), float(bound)

    def with_true_offsets(self, user: int, estimate: Users) -> Users:
        """One user's estimate, turned so that it fits the preamble as before but at the true offsets."""
        waveform, true = self.frame.waveform, self.users[user : user + 1]
        taps = estimate.taps
        if waveform.orthogonal:
            taps = np.roll(taps, true.profile.argmax() - estimate.profile.argmax(), axis=1)
        moved = replace(estimate, cfo=true.cfo, taps=taps)
        turn = np.angle(np.vdot(shares(waveform, moved), shares(waveform, estimate)))
        return replace(moved, taps=taps * np.complex64(np.exp(1j * turn)))


def _wiener_filters(columns: Complex, noise_var: float) -> Complex:
    """(A^H A + noise I)^-1 A^H, solved on the smaller side of A. Both `columns` and the result are (rows, samples)."""
    tall = len(columns) <= columns.shape[1]
    gram = columns.conj() @ columns.T if tall else columns.T @ columns.conj()
    gram += max(noise_var, 1e-12 * np.trace(gram).real) * np.eye(len(gram))
    return np.linalg.solve(gram, columns.conj()) if tall else np.linalg.solve(gram, columns.T).conj().T
