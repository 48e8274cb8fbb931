"""The loop of every OFDM receiver: detect, peel the graph, decode in rounds, and perhaps start again."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import erf

from uraviz.core.ofdm import sbl
from uraviz.core.ofdm.fitting import cancel
from uraviz.core.ofdm.nodes import Nodes, noise_of_empty_carriers
from uraviz.core.ofdm.users import Users
from uraviz.core.power import power
from uraviz.core.types import Complex, Flags
from uraviz.core.wording import counted
from uraviz.model.ofdm.records import OfdmCapture, OfdmState, Pass, ScaledFrame
from uraviz.model.ofdm.stages import OfdmStages
from uraviz.model.receiver import Steps
from uraviz.model.records import Decoding, SideInfo, Step

# Offsets are estimated on grids, so about this share of the signal is never explained and counts as noise.
MODEL_ERROR = 1e-3


class OfdmReceiver(OfdmStages):
    """A named receiver only changes defaults. One that does not need `noise_var` estimates it."""

    def steps(self, capture: OfdmCapture, told: SideInfo) -> Steps:
        reception = _Reception(self, capture, told.noise_var)
        for _ in range(self.passes):
            before = len(reception.decoded)
            yield from reception.detect()
            yield from reception.peel()
            yield from reception.decode()
            if len(reception.decoded) == before:
                break
        return reception.decoding()


class _Reception:
    """The work on one frame. Estimates are replaced and never changed, so that every step keeps its own."""

    def __init__(self, receiver: OfdmReceiver, capture: OfdmCapture, noise_var: float | None) -> None:
        self.receiver, self.waveform, self.blind = receiver, capture.waveform, noise_var is None
        gain = float(np.linalg.norm(capture.samples.astype(np.complex128))) / capture.samples.size**0.5 or 1.0
        samples = np.ascontiguousarray(capture.samples.astype(np.complex128) / gain, np.complex64)
        self.frame = ScaledFrame(self.waveform, samples, gain, np.inf)
        if noise_var is not None:
            self._bound_noise(noise_var / gain**2)
        elif self.waveform.orthogonal:
            self._bound_noise(noise_of_empty_carriers(samples[: self.waveform.slots]))
        self.users = Users.none(self.waveform, self.frame.antennas)
        self.passes: tuple[Pass, ...] = ()
        self.notes: list[str] = []
        self.confidence: dict[bytes, float] = {}

    @property
    def decoded(self) -> Users:
        return self.users[self.users.decoded]

    def detect(self) -> Iterator[Step]:
        earlier, self.users = self.passes, self.decoded
        residual = cancel(self.waveform, self.frame.samples, self.users) if earlier else self.frame.samples
        self._bound_noise_by_data(residual)
        for iteration, (found, metrics, diverged) in enumerate(self.receiver.detect(self.frame, residual), start=1):
            self.passes = (*earlier, found)
            self.notes += ["The detector diverged; its last stable estimate was used."] if diverged else []
            metrics["rows"] = np.count_nonzero(found.nodes.active.any(2)) / self.waveform.slots
            yield self._step("redetection" if earlier else "detection", f"detector iteration {iteration}", metrics)
        if self.blind and not earlier and not self.waveform.orthogonal:
            self._bound_noise_by_support(self.passes[0].nodes)

    def peel(self) -> Iterator[Step]:
        latest = self.passes[-1]
        graph = latest.graph or self.receiver.find_users(self.frame, latest.nodes)
        self.notes += ["There were more paths than the receiver keeps; some were dropped."] if graph.capped else []
        for peeled in range(len(graph.users) + 1):
            self.passes = (*self.passes[:-1], Pass(latest.nodes, graph, peeled))
            label = f"path {peeled} peeled off" if peeled else f"tree decoder: {counted(len(graph.paths), 'path')}"
            yield self._step("peeling", label, {})

    def decode(self) -> Iterator[Step]:
        fresh = self.passes[-1]
        assert fresh.graph is not None
        if len(fresh.graph.users) == 0:
            return
        users = self.users + fresh.graph.users
        # Delay rows are worth picking again from all slots together; one pilot a slot has no more to tell.
        residual = self._refit(users, ~users.decoded & (not self.waveform.orthogonal))
        for number in range(1, self.receiver.rounds + 1):
            waiting = np.flatnonzero(~self.users.decoded)
            if len(waiting) == 0:
                return
            attempt = self.receiver.attempt(self.frame, residual, self.users[waiting], fresh if number == 1 else None)
            users, new, repeated = self.users.updated(waiting, attempt.users), *np.zeros((2, len(self.users)), bool)
            for place in np.flatnonzero(attempt.decoded):
                message = attempt.users.messages[place].tobytes()
                (repeated if message in self.confidence else new)[waiting[place]] = True
                self.confidence.setdefault(message, float(erf(attempt.sinr[place].mean() ** 0.5)))
            self.users = users[~repeated]
            residual = self._refit(self.users, new[~repeated]) if new.any() else residual
            self.passes = (*self.passes[:-1], replace(fresh, rounds=(*self.passes[-1].rounds, attempt)))
            metrics = {"residual": float(np.vdot(residual, residual).real) / residual.size}
            yield self._step("decoding", f"decoding round {number}: {new.sum()} new", metrics)
            if not new.any():
                return

    def decoding(self) -> Decoding:
        decoded, state = self.decoded, OfdmState(self.frame, self.passes, self.users)
        return Decoding(
            messages=decoded.messages,
            codewords=decoded.paths,
            confidence=np.array([self.confidence[message.tobytes()] for message in decoded.messages]),
            tracks=state.tracks,
            notes=tuple(dict.fromkeys(self.notes)),
            state=state,
        )

    def _refit(self, users: Users, changed: Flags) -> Complex:
        self.users, residual = self.receiver.refit(self.frame, users, changed)
        self._bound_noise_by_data(residual)
        return residual

    def _step(self, stage: str, label: str, metrics: dict[str, float]) -> Step:
        state = OfdmState(self.frame, self.passes, self.users)
        label = f"Pass {len(self.passes)}, {label}" if len(self.passes) > 1 else label[0].upper() + label[1:]
        tracks = None if stage == "detection" else state.tracks
        return Step(stage=stage, label=label, metrics=metrics, tracks=tracks, state=state)

    def _bound_noise(self, noise_var: float) -> None:
        """Every estimate of the noise errs upwards, so the least is kept. Leakage between carriers is noise too."""
        unexplained = MODEL_ERROR + self.waveform.grid.leaked_share(self.waveform.cfo_max)
        noise_var = min(noise_var + unexplained * max(1 - noise_var, 0), 1e12)
        self.frame = replace(self.frame, noise_var=min(self.frame.noise_var, noise_var))

    def _bound_noise_by_data(self, residual: Complex) -> None:
        if self.blind:
            self._bound_noise(float(power(residual[self.waveform.slots :]).mean()))

    def _bound_noise_by_support(self, nodes: Nodes) -> None:
        dictionary = sbl.Dictionary.of(self.waveform)
        slots = zip(self.frame.samples, map(np.flatnonzero, nodes.active))
        self._bound_noise(float(np.mean([sbl.noise_beside(dictionary, samples, rows) for samples, rows in slots])))
