"""Channels and symbols estimated in turn, each from the other's soft values, with no help from the code.

Y = X H + W is bilinear. Each half is a ridge regression whose ridge also holds the other half's
uncertainty, as at a fixed point of bilinear message passing. The symbols' prior is Gaussian: at
FASURA's SINR a QPSK prior gains nothing, and this one is not upset when CFO turns the symbols.
"""

from dataclasses import dataclass

import numpy as np

from uraviz.core.fasura.codebook import QPSK_AMPLITUDE
from uraviz.core.fasura.lmmse import estimate_channels, estimate_symbols
from uraviz.core.fasura.signatures import Signatures, superpose
from uraviz.core.lazy import cached_property
from uraviz.core.power import TINY, power, unit_rows
from uraviz.core.types import Complex, Index, Real

# The error variances depend on each other only through their sum, and settle within this many turns.
VARIANCE_TURNS = 8
# Tuned at 100 users: three such turns do as well as ten plain ones.
OVER_RELAXATION = np.float32(1.5)
# An SINR of 13 dB. Measured on one frame, the power of the estimates cannot vouch for more.
HIGHEST_GAIN = np.float32(0.95)
# Undetected users and drift make the LLRs too bold, so a word is weighed at its best of these scales.
LLR_SCALES = (1, 0.5, 0.25, 0.1, 0.03)
# What is left counts as white up to this many times the largest eigenvalue that white noise would give.
WHITE_WITHIN = 1.5
# In nats. On frames with path loss this halves the false messages without holding back true ones.
SIDELOBE_HANDICAP = 3.0


@dataclass(frozen=True, eq=False)
class Belief:
    """What some samples say about some candidates, whose channels have a power of about 1.

    samples: (channel uses, antennas). channels: (users, antennas). errors: (users,), their variance
    per antenna. symbols: (symbols, users), LMMSE estimates.
    """

    signatures: Signatures
    samples: Complex
    noise_var: float
    channels: Complex
    errors: Real
    symbols: Complex

    @classmethod
    def from_pilots(cls, signatures: Signatures, samples: Complex, noise_var: float) -> "Belief":
        pilots, data = signatures.split(samples)
        powers = np.ones(len(signatures.indices))
        channels = estimate_channels(signatures.pilots, pilots, noise_var)
        errors = _variances(signatures, powers, 0 * powers, noise_var)[0]
        symbols = estimate_symbols(signatures.spreading, channels, data, noise_var + errors.sum())
        return cls(signatures, samples, noise_var, channels, errors, symbols)

    def refined(self) -> "Belief":
        """One more turn: each user's power, then the channels from the whole frame, then the symbols."""
        signatures, samples, noise_var = self.signatures, self.samples, self.noise_var
        (times, chips, _), antennas = signatures.spreading.shape, samples.shape[1]
        errors, data_noise = _variances(signatures, self.powers, self.gains, noise_var)
        ridge = 1 / self.powers + times * chips * (1 - self.gains) / data_noise
        fitted = estimate_channels(signatures.waveforms(self.symbols), samples, noise_var * ridge)
        channels = self.channels + OVER_RELAXATION * (fitted - self.channels)
        ridge = 1 + chips * antennas * errors / data_noise
        symbols = estimate_symbols(signatures.spreading, channels, signatures.split(samples)[1], noise_var * ridge)
        return Belief(signatures, samples, noise_var, channels, errors, symbols)

    @cached_property
    def powers(self) -> Real:
        """The mean power of each channel, with the part that its estimate lacks. Returns (users,)."""
        return power(self.channels).mean(1) + self.errors

    @cached_property
    def gains(self) -> Real:
        """μ in estimate = μ symbol + noise. For an LMMSE estimate it is also the mean power. Returns (users,)."""
        return np.minimum(power(self.symbols).mean(0), HIGHEST_GAIN)

    def evidence(self, users: Index, symbols: Complex, turns: Complex) -> Real:
        """How much likelier it is that these users sent these symbols than random ones, in nats.

        symbols: (symbols, guesses), one guess for each of `users`. turns: (symbols, 1), what CFO did to them.
        """
        handicap = 0.0 if self._leaves_white_noise else SIDELOBE_HANDICAP
        return self._agreement(users, symbols, turns) + self._confirmation(users, symbols * turns) - handicap

    def _agreement(self, users: Index, symbols: Complex, turns: Complex) -> Real:
        """Σ log 2 P(bit | LLR), with LLR = 2√2 estimate / (1 − μ). Chance reaches e nats at odds of exp(−e)."""
        llrs = 4 * QPSK_AMPLITUDE * self.symbols[:, users] * turns.conj() / (1 - self.gains[users])
        signed = np.vstack([llrs.real * np.sign(symbols.real), llrs.imag * np.sign(symbols.imag)])
        return np.max([(np.log(2) - np.logaddexp(0, -scale * signed)).sum(0) for scale in LLR_SCALES], 0)

    def _confirmation(self, users: Index, symbols: Complex) -> Real:
        """The right word also finds the part of the channel that the estimate missed, on the other M − 1 axes."""
        unexplained = self._unexplained
        news = self.signatures.spreading[..., users] * (symbols - self.symbols[:, users])[:, None]
        news = news.reshape(len(unexplained), len(users))
        energy, noise = power(news).sum(0, dtype=float) + TINY, float(power(unexplained).mean()) + TINY
        found = news.conj().T @ unexplained
        across = power(found).sum(1) - power(np.vecdot(unit_rows(self.channels[users]), found))
        snr = self.errors[users] * energy / noise
        return across / (energy * noise) * snr / (1 + snr) - (unexplained.shape[1] - 1) * np.log1p(snr)

    @cached_property
    def _leaves_white_noise(self) -> bool:
        """If not, strong users are still unexplained, and most candidates are sidelobes."""
        left = self._unexplained
        rows, antennas = left.shape
        spectrum = np.linalg.eigvalsh(left.conj().T @ left if antennas <= rows else left @ left.conj().T)
        return bool(spectrum[-1] <= WHITE_WITHIN * (1 + np.sqrt(antennas / rows)) ** 2 * spectrum.sum() / antennas)

    @cached_property
    def _unexplained(self) -> Complex:
        data = self.signatures.split(self.samples)[1]
        return (data - superpose(self.signatures.spreading, self.channels, self.symbols)).reshape(-1, data.shape[2])


def _variances(signatures: Signatures, powers: Real, known: Real, noise_var: float) -> tuple[Real, float]:
    """Each channel's error variance, and the noise plus interference left on a data sample.

    powers: (users,), of the channels. known: (users,), the mean power of the soft symbols.
    """
    times, chips, _ = signatures.spreading.shape
    errors = powers
    for _ in range(VARIANCE_TURNS):
        pilot_noise = noise_var + errors.sum() + TINY
        data_noise = noise_var + ((1 - known) * powers + known * errors).sum() + TINY
        errors = 1 / (1 / powers + len(signatures.pilots) / pilot_noise + times * chips * known / data_noise)
    return errors, float(data_noise)
