"""What the receivers of the FASURA link share: rounds of detection, decoding and cancellation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import param

from uraviz.core.fasura.lmmse import estimate_channels
from uraviz.core.fasura.signatures import Signatures, rotation
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex, Index, Real
from uraviz.core.wording import counted
from uraviz.errors import require_memory
from uraviz.model.fasura.records import Accepted, FasuraCapture, FasuraFormat, FasuraState, Round, RoundEstimate
from uraviz.model.receiver import Receiver, Steps
from uraviz.model.records import Decoding, SideInfo, Step


class FasuraReceiver(Receiver[FasuraCapture, FasuraFormat]):
    """A named receiver supplies `detect` and `attempts`. Both see samples scaled to a user power of 1."""

    needs = ("users", "noise_var", "user_power")

    list_size = param.Integer(
        64,
        bounds=(1, 16384),
        softbounds=(1, 256),
        label="List size (paths)",
        doc="Words that the polar decoder follows at once, at most.",
    )
    reestimate = param.Boolean(
        True,
        label="Re-estimate channels",
        doc="Use the data part, as far as it is known, as further pilots.",
    )
    rounds = param.Integer(
        50,
        bounds=(1, 200),
        softbounds=(1, 50),
        label="Cancellation rounds (most)",
        doc="Each subtracts the users decoded so far and looks again.",
    )

    def detect(self, capture: FasuraCapture, residual: Complex, wanted: int) -> tuple[Real, Index]:
        """The score of every index, and the candidates for `wanted` further users."""
        raise NotImplementedError

    def attempts(
        self, format: FasuraFormat, signatures: Signatures, residual: Complex, noise_var: float
    ) -> Iterator[RoundEstimate]:
        """Estimate and decode the candidates. The round keeps what the last attempt accepted."""
        raise NotImplementedError

    def check(self, format: FasuraFormat) -> None:
        require_memory(64 * self.list_size * format.code_length, "list_size or code_length")
        # Every round keeps the score of each index.
        require_memory(8 * (min(self.rounds, 10) + 8) * 2**format.index_bits, "codeword_bits or rounds")

    def steps(self, capture: FasuraCapture, told: SideInfo) -> Steps:
        assert told.users is not None and told.noise_var is not None and told.user_power is not None
        scale = np.float32(np.sqrt(told.user_power))
        samples, noise_var = capture.samples / scale, told.noise_var / told.user_power
        state = FasuraState(rounds=(), accepted=Accepted.nobody(capture.format), channels=samples[:0])
        residual, ended = samples, False
        while not ended and len(state.rounds) < self.rounds:
            before, left = state, _share(residual, samples)
            scores, candidates = self.detect(capture, residual, told.users - len(before.accepted))
            first: tuple[RoundEstimate, ...] = ()
            for attempt in self.attempts(capture.format, capture.codebook.signatures(candidates), residual, noise_var):
                latest = Round(scores=scores, attempts=(*first, replace(attempt, channels=scale * attempt.channels)))
                first, state = latest.attempts[:1], replace(before, rounds=(*before.rounds, latest))
                yield _attempt_step(state, left)

            accepted = (before.accepted + attempt.accepted).only(slice(told.users))
            fresh = len(accepted) - len(before.accepted)
            if fresh:
                channels, residual = cancel(capture, samples, accepted, noise_var)
                rounds = (*before.rounds, replace(latest, fresh=fresh))
                state = FasuraState(rounds=rounds, accepted=accepted, channels=scale * channels)
                label = f"{fresh} more cancelled, {len(accepted)} in all"
                yield _step("cancellation", label, state, _share(residual, samples))
            ended = not fresh or len(accepted) == told.users
        notes = () if ended else (f"The receiver was still finding users after its {counted(self.rounds, 'round')}.",)
        return _decoding(capture.format, state, notes)


def cancel(capture: FasuraCapture, samples: Complex, accepted: Accepted, noise_var: float) -> tuple[Complex, Complex]:
    """Fit the accepted users' channels jointly. Returns them, (users, antennas), and what they leave."""
    format, signatures = capture.format, capture.codebook.signatures(accepted.indices)
    waveforms = signatures.waveforms(format.code.modulate(signatures, accepted.words))
    if accepted.cfo.any():
        waveforms *= rotation(accepted.cfo, np.arange(format.channel_uses) // format.subcarriers)
    channels = estimate_channels(waveforms, samples, noise_var / accepted.power)
    return channels, samples - waveforms @ channels


def highest(scores: Real, count: int) -> Index:
    """The places of the `count` highest scores, the highest first."""
    places = np.argpartition(-scores, min(count, len(scores)) - 1)[:count]
    return places[np.argsort(-scores[places], kind="stable")]


def _share(residual: Complex, samples: Complex) -> float:
    return float(power(residual).sum(dtype=float) / max(power(samples).sum(dtype=float), TINY))


def _attempt_step(state: FasuraState, left: float) -> Step:
    attempt = state.rounds[-1].attempts[-1]
    stage, source = ("re-estimation", "pilots and data") if attempt.reestimated else ("detection", "pilots")
    outcome = f"{len(attempt.accepted)} of {len(attempt.indices)} decoded"
    return _step(stage, f"channels from {source}, list of {attempt.list_size}, {outcome}", state, left)


def _step(stage: str, label: str, state: FasuraState, left: float) -> Step:
    return Step(
        stage=stage,
        label=f"Round {len(state.rounds)}: {label}",
        metrics={"residual": left, "decoded": len(state.accepted), "rows": len(state.estimates()[0])},
        tracks=state.accepted.indices[:, None],
        state=state,
    )


def _decoding(format: FasuraFormat, state: FasuraState, notes: tuple[str, ...]) -> Decoding:
    accepted = state.accepted
    return Decoding(
        messages=format.code.join(accepted.indices, accepted.words),
        codewords=accepted.indices[:, None],
        confidence=accepted.confidence,
        tracks=state.estimates()[0][:, None],
        notes=notes,
        state=state,
    )
