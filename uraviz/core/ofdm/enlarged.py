"""Offset estimation by an enlarged codebook, solved by GAMP with a structured prior (after Sun et al.).

Each key stands for one pilot that spans the preamble. The codebook holds a copy of it for every timing offset
and CFO, and the prior lets at most one copy of a pilot be active. The copies are nearly parallel, so they are
denoised as one block: plain GAMP, which takes columns for independent, would count a user once for each copy.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit, logsumexp

from uraviz.core.ofdm.graph import coarse_cfo
from uraviz.core.ofdm.users import Users, single_taps
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex

# The share of each new estimate that is taken. Undamped, the small codebook makes the iteration ring.
DAMPING = 0.7
SETTLED = 1e-4


def structured_gamp(
    waveform: Waveform, preamble: Complex, noise_var: float, iterations: int
) -> Iterator[tuple[Users, float, bool]]:
    """After each iteration: the users, the share of the energy left unexplained, and whether it diverged.

    preamble: (slots, subcarriers, antennas). The share of active pilots and their power are learned by EM.
    """
    grid, cfo, antennas = waveform.grid, coarse_cfo(waveform), preamble.shape[2]
    paths = waveform.paths_of(np.arange(2**waveform.tree.bits))
    amplitude = (waveform.slot_energy * waveform.slots) ** 0.5
    pilots = waveform.pilots[paths].reshape(len(paths), -1) / np.float32(amplitude)
    turns = grid.rotation(cfo)[:, : waveform.slots, None]
    copies = (grid.ramps.T[:, None, None] * turns).reshape(-1, pilots.shape[1])
    samples = preamble.reshape(-1, antennas)
    received, residual = max(float(power(samples).sum()), TINY), samples
    # What each pilot adds to the samples, before the pilot itself is put on: (pilots, elements, antennas).
    envelopes = np.zeros((*pilots.shape, antennas), np.complex64)
    activity, variance = 0.5, 2 * received / (antennas * len(pilots))
    for _ in range(iterations):
        noise = max(float(power(residual).mean()), noise_var)
        own = pilots.conj()[:, :, None] * (residual + pilots[:, :, None] * envelopes)
        matches = copies.conj() @ own
        gain, energies = variance / (variance + noise), np.vecdot(matches, matches).real.astype(np.float64)
        evidence = gain * energies / noise - antennas * np.log1p(variance / noise) - np.log(len(copies))
        total = logsumexp(evidence, axis=1)
        active = expit(total + np.log(activity / (1 - activity)))
        belief = active[:, None] * np.exp(evidence - total[:, None])
        means = copies.T @ ((gain * belief).astype(np.float32)[:, :, None] * matches)
        moments = (belief * gain * (gain * energies + antennas * noise)).sum(1)
        spread = float(moments.sum() - np.vdot(power(pilots), np.vecdot(means, means).real))
        change = DAMPING * (means - envelopes)
        envelopes += change
        misfit = samples - (pilots.T[:, None] @ envelopes.transpose(1, 0, 2))[:, 0]
        residual = misfit + np.float32(np.clip(DAMPING * spread / (noise * samples.size), 0, 0.95)) * residual
        activity = float(np.clip(active.mean(), 1e-3, 1 - 1e-3))
        variance = max(float(moments.sum()) / (antennas * max(float(active.sum()), TINY)), 1e-3 * noise)

        found = np.flatnonzero(active > 0.5)
        best = belief[found].argmax(1)
        taps = single_taps(grid, best // len(cfo), matches[found, best] * (gain / amplitude))
        error = np.full(len(found), gain * noise / amplitude**2)
        left = float(power(misfit).sum()) / received
        yield Users.found(waveform, paths[found], cfo[best % len(cfo)], taps, error), left, left > 4
        if left > 4 or np.vdot(change, change).real <= SETTLED * np.vdot(envelopes, envelopes).real:
            return
