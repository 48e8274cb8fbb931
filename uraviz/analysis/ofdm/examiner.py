"""Scores of the OFDM link."""

import numpy as np

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.analysis.ofdm.attempts import matched_estimates
from uraviz.analysis.ofdm.diagnosis import Diagnosis
from uraviz.analysis.ofdm.oracle import Oracle
from uraviz.analysis.score import Measure
from uraviz.core.lazy import cached_property
from uraviz.core.parallel import single_threaded_blas
from uraviz.core.power import TINY, power
from uraviz.core.types import Index, Real
from uraviz.model.ofdm.records import OfdmCapture, OfdmState, OfdmTruth
from uraviz.model.ofdm.stages import OfdmStages
from uraviz.model.records import Step

# A recovered message is a near miss if its path passed the validity test by less than this.
NARROW_AGREEMENT = 0.05


class OfdmExaminer(Examiner[OfdmCapture, OfdmTruth, OfdmStages]):
    """The detector's NMSE and the path counts are those of the first pass, before anybody is cancelled."""

    key = "ofdm"
    POSSIBLE_CAUSES = (
        "missed-codeword",
        "collision",
        "poor-estimate",
        "path-overflow",
        "same-key",
        "path-rejected",
        "offset-error",
        "data-decoding",
    )
    MEASURES = {
        "nmse": Measure("Detector NMSE", "dB", decibels=True),
        "oracle_nmse": Measure("NMSE of the oracle MMSE estimate (genie)", "dB", decibels=True),
        "crb": Measure("Bayesian Cramér-Rao bound on the NMSE", "dB", decibels=True),
        "channel_nmse": Measure("NMSE of the users' channels over the frame", "dB", decibels=True),
        "timing_error": Measure("Mean timing error", "samples"),
        "cfo_error": Measure("Mean CFO error", "subcarrier spacings"),
        "missed_paths": Measure("True paths that the graph misses"),
        "false_paths": Measure("Wrong paths that the graph accepts"),
        "wrong_tree_paths": Measure("Wrong paths out of the tree decoder"),
    }

    @property
    def state(self) -> OfdmState:
        return self.decoding.state

    @cached_property
    def oracle(self) -> Oracle:
        return Oracle(self.state.frame, self.truth)

    @classmethod
    def step_measures(cls, capture: OfdmCapture, truth: OfdmTruth, step: Step) -> dict[str, float]:
        return {"nmse": Oracle(step.state.frame, truth).nmse(step.state.passes[0].nodes)}

    def measures(self) -> dict[str, float]:
        oracle, first = self.oracle, self.state.passes[0]
        assert first.graph is not None
        estimate, bound = oracle.estimate_and_bound
        tree = self.state.frame.waveform.keys(first.graph.paths)
        accepted = tree[first.graph.picked]
        return {
            "nmse": oracle.nmse(first.nodes),
            "oracle_nmse": oracle.nmse(estimate),
            "crb": bound,
            "missed_paths": float(len(np.setdiff1d(oracle.keys, accepted))),
            "false_paths": float(len(np.setdiff1d(accepted, oracle.keys))),
            "wrong_tree_paths": float(len(np.setdiff1d(tree, oracle.keys))),
            **self._estimation_errors(),
        }

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return Diagnosis(self.receiver, self.state, self.oracle)

    def diagnose(self, user: int) -> Explanation:
        with single_threaded_blas():
            return self.diagnosis.of_loss(user)

    def close_call(self, user: int) -> Explanation:
        return self.diagnosis.of_arrival(user)

    def near_misses(self) -> list[Explanation]:
        calls = [self.close_call(int(user)) for user in np.flatnonzero(self.recovered)]
        narrow = [call for call in calls if call.margin is not None and call.margin < NARROW_AGREEMENT]
        return sorted(narrow, key=lambda call: call.margin or 0.0)

    @classmethod
    def detected_patterns(cls, capture: OfdmCapture, state: OfdmState, slot: int) -> tuple[Index, Real]:
        nodes = state.passes[0].nodes
        codewords = nodes.codewords(slot)
        channels = nodes.dense()[slot, codewords].sum(1).astype(np.complex128) * state.frame.gain
        return codewords, power(capture.format.array.to_beams(channels))

    def _estimation_errors(self) -> dict[str, float]:
        """Over the users that were found. If there are none, these have no value."""
        users, found = matched_estimates(self.state, self.oracle.keys)
        if len(users) == 0:
            return {}
        grid, true = self.state.frame.waveform.grid, self.oracle.users[users]
        actual, estimated = (
            each.responses(grid).reshape(len(users), -1).astype(np.complex128) for each in (true, found)
        )
        overlap = np.vecdot(actual, estimated) @ grid.rotation(found.cfo - true.cfo).mean(1)
        energy = max(float(power(actual).sum()), TINY)
        return {
            "channel_nmse": max(float(energy + power(estimated).sum() - 2 * overlap.real), 0.0) / energy,
            "timing_error": float(abs(found.timing - true.timing).mean()),
            "cfo_error": float(abs(found.cfo - true.cfo).mean()),
        }
