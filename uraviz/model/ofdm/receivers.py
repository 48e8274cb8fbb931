"""GB-CR2, the baselines that Li et al. compare it with, and our extension of it."""

from collections.abc import Iterator

import param

from uraviz.core.ofdm.enlarged import structured_gamp
from uraviz.core.ofdm.graph import COARSE_TURN, Graph
from uraviz.core.ofdm.nodes import Nodes, summed_shares
from uraviz.core.types import Complex
from uraviz.errors import SettingError, require_memory
from uraviz.model.ofdm import work
from uraviz.model.ofdm.receiver import OfdmReceiver
from uraviz.model.ofdm.records import OfdmFormat, Pass, ScaledFrame
from uraviz.model.ofdm.stages import Detection

GRAPH_SETTINGS = {"validity", "defer_invalid", "resolve_collisions", "collision_level"}


class GbCr2(OfdmReceiver):
    """Li et al.: detect codewords, peel users off the stage graph, resolve collisions, correct offsets, decode."""

    key, order = "gb-cr2", 0
    title = "peel users off (Li)"
    needs = ("noise_var",)


class GbCr2WithoutResolution(GbCr2):
    """GB-CR2 without collision resolution: a user's channel is the mean of all its nodes, collided or not."""

    key, order = "gb-cr2-no-resolution", 1
    title = "ignore collisions"

    resolve_collisions = param.Boolean(False)


class Best(OfdmReceiver):
    """GB-CR2 with a fine offset search, a joint channel fit and further passes. It estimates the noise itself."""

    key, order = "best", 2
    title = "our strongest"

    iterations = param.Integer(8)
    sbl_rule = param.Selector(default="fast", objects=list(OfdmReceiver.param.sbl_rule.objects))
    # Two collided nodes that share one user agree by 1/2 on average, so that threshold rejects half of them.
    validity = param.Number(0.25)
    defer_invalid = param.Boolean(True)
    offset_correction = param.Selector(default="fine", objects=list(OfdmReceiver.param.offset_correction.objects))
    joint_fit = param.Boolean(True)
    passes = param.Integer(4)


class TreeOnly(GbCr2WithoutResolution):
    """The tree decoder alone: every path whose parity holds is taken for a user."""

    key, order = "tree-only", 3
    title = "parity bits alone"

    validity = param.Number(0.0)


class IdmaLdpc(TreeOnly):
    """One preamble slot, so every codeword found is a user and a collision is never resolved. It needs slots=1."""

    key, order = "idma-ldpc", 4
    title = "one-slot preamble"

    # One slot says nothing about the offsets, so there is no short list to choose from.
    offset_correction = param.Selector(default="fine", objects=list(OfdmReceiver.param.offset_correction.objects))

    def unused(self) -> set[str]:
        return super().unused() | GRAPH_SETTINGS

    def check(self, format: OfdmFormat) -> None:
        if format.slots != 1:
            raise SettingError(
                "idma-ldpc has a preamble of one slot. Set slots=1; the frame keeps its length.", remedy={"slots": 1}
            )


class StructuredGamp(GbCr2):
    """Offsets by an enlarged codebook: a copy of every pilot for each timing offset and CFO, solved by GAMP.

    It is for the grant-free link, on which a key stands for one long pilot that nobody else has.
    """

    key, order = "s-gamp", 5
    title = "try every offset"

    iterations = param.Integer(20, label="GAMP iterations", doc="Fewer if the estimate has settled.")
    offset_correction = param.Selector(default="none", objects=list(OfdmReceiver.param.offset_correction.objects))

    def unused(self) -> set[str]:
        return super().unused() | GRAPH_SETTINGS | {"sbl_rule", "screening", "activity_level"}

    def check(self, format: OfdmFormat) -> None:
        if format.orthogonal or format.delay_spread or format.key_bits > format.codeword_bits:
            parity = f"0,{format.codeword_bits}x{format.slots - 1}" if format.slots > 1 else "0"
            raise SettingError(
                "s-gamp needs flat fading and a long pilot for each user. "
                f"Set codebook=gaussian, parity={parity}, collisions=false, taps=1 and delay_spread=0.",
                remedy={"codebook": "gaussian", "parity": parity, "collisions": False, "taps": 1, "delay_spread": 0},
            )
        grid = format.grid
        copies = grid.delays * len(grid.cfo_grid(format.cfo_max, COARSE_TURN))
        elements, columns = format.slots * format.subcarriers, format.codewords * format.array.antennas
        need = 16 * copies * elements + 48 * columns * (copies + elements)
        require_memory(need, "cfo_max, timing_max, codeword_bits or antennas")

    def detection_seconds(self, format: OfdmFormat, users: int) -> float:
        return min(self.iterations, 40) * work.structured_gamp(format)

    def detect(self, frame: ScaledFrame, residual: Complex) -> Iterator[Detection]:
        waveform = frame.waveform
        preamble = residual[: waveform.slots]
        for users, left, diverged in structured_gamp(waveform, preamble, frame.noise_var, self.iterations):
            nodes = Nodes.exactly(summed_shares(waveform, users), frame.noise_var / waveform.slot_energy)
            yield Pass(nodes, Graph.of_users(users)), {"residual": left}, diverged
