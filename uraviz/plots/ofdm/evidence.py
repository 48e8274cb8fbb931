"""The Failures tab's evidence: the same figures, about the first lost message until a user is selected."""

from typing import Any

from uraviz.plots.evidence import user_in_question
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.constellation import Constellation
from uraviz.plots.ofdm.path_weight import PathWeight
from uraviz.plots.ofdm.stage_graph import StageGraph


class OfLostMessage:
    def subject(self, scene: Scene) -> int:
        return user_in_question(scene)


class EvidenceGraph(OfLostMessage, StageGraph):
    key, title = "evidence_graph", "Its path on the stage graph"
    tabs = {"failures": 0}
    needs_truth, wide = True, True


class EvidenceWeight(OfLostMessage, PathWeight):
    key, title = "evidence_weight", "Its path weight"
    tabs = {"failures": 1}

    def build(self) -> Any:
        plot = super().build()
        plot.right = []  # the colour bar would take half of this narrow card
        return plot


class EvidenceConstellation(OfLostMessage, Constellation):
    key, title = "evidence_constellation", "Its constellation"
    tabs = {"failures": 2}
