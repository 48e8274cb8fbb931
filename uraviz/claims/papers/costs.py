"""The papers' claims on complexity: operation counts, each beside the growth of the measured time."""

from typing import Any

from uraviz.claims import operations
from uraviz.claims.claim import LOWER, Check, Claim, Role, Trial, growth, lower
from uraviz.claims.quantities import Exact, Gap
from uraviz.claims.scenarios import Scenario

TIMES = (
    "Times are processor time on one thread. The exponent is the power of the count with which the time grows, so 1 "
    "is in proportion, and less means that other terms still matter at these sizes."
)

SLOT = Scenario("angular", 5, {"slots": 1, "iterations": 4, "detector": "mrf-gamp-published"})
MANY_USERS = Scenario("angular", 5, {"users": 200, "samples": 200, "slots": 4, "codeword_bits": 10, "iterations": 8})
CLUSTERING = MANY_USERS.but(channel="sparse", stitcher="kmeans-published")

XIE_COSTS = (
    Claim(
        "xie-cost",
        "Detection is linear in its sizes",
        "Section IV-E",
        "An iteration costs O(2^J N M), like other AMP detectors, and the MRF adds little.",
        [
            Trial(
                Role.PUBLISHED,
                "as printed",
                [
                    *(
                        check
                        for smaller in ({"codeword_bits": 10}, {"samples": 25}, {"cols": 6})
                        for check in growth("", "iteration_ms", operations.GAMP_ITERATION, SLOT, **smaller)
                    ),
                    Check("", Gap("iteration_ms", SLOT.also("time"), {"detector": "gamp-laplace", "working_set": 0})),
                ],
            )
        ],
        f"{TIMES} The last row has no MRF on one side. The paper counts twice as many products, as it keeps a "
        "variance for every entry.",
    ),
    Claim(
        "xie-clustering-cost",
        "Clustering is cubic in the users",
        "Section V-C",
        "Clustering costs O(S Ka³), against O(S^3.5 Ka^7) for constrained K-means.",
        [
            Trial(
                Role.PUBLISHED,
                "as printed",
                [
                    *growth("200 users", "joining_ms", operations.CLUSTERING, CLUSTERING, users=50),
                    Check("constrained K-means", Exact(*operations.CONSTRAINED_KMEANS, CLUSTERING, {"users": 50})),
                ],
            )
        ],
        "We have no constrained K-means, so its count is the paper's formula alone.",
    ),
)

INTEGRATED = Scenario("geometry-published", 5, {"scaled_step": False, "step_size": 0.03})
TIAN_RIVALS: list[dict[str, Any]] = [{"receiver": "uura-sd"}, {"receiver": "cura", "slots": 32, "parity": "fengler"}]

TIAN_COSTS = (
    Claim(
        "tian-cost",
        "Fewest multiplications",
        "Table I, Fig. 7",
        "It needs fewer multiplications than both baselines.",
        [
            Trial(
                Role.PUBLISHED,
                "as printed",
                [Check("", Exact(*operations.TABLE_ONE, INTEGRATED, rival), LOWER) for rival in TIAN_RIVALS],
            ),
            Trial(
                Role.ASIDE,
                "as we run it",
                [
                    *(Check("", Exact(*operations.WHOLE_CODEBOOK, INTEGRATED, rival), LOWER) for rival in TIAN_RIVALS),
                    *(lower("", "frame_ms", INTEGRATED.also("time"), **rival) for rival in TIAN_RIVALS),
                    *growth("", "frame_ms", operations.TABLE_ONE, INTEGRATED.but(samples=400), samples=100),
                ],
            ),
        ],
        f"The verdict is on the paper's own formulas, with its {operations.TIAN_ITERATIONS} iterations. They charge "
        "the 2^J codewords to the tree code alone, and with M² where a matched filter needs M. The rows aside charge "
        "every detector for one pass over the codebook. Our covariance detector is another algorithm for the same "
        f"problem, so the times say little about the paper's. {TIMES}",
    ),
)

SBL = Scenario("ofdm-selective", 5, {"snr_db": 6, "users": 10, "screening": False, "iterations": 6, "cols": 64})
GRAPH = Scenario("ofdm-flat", 5, {"snr_db": -2, "users": 100, "timing_max": 32, "cfo_max": 0.04})
ENLARGED = GRAPH.but(receiver="s-gamp", codebook="gaussian", parity="0,7x3", collisions=False, iterations=3, users=25)
FEWER_OFFSETS = {"timing_max": 8, "cfo_max": 0.0133}

LI_COSTS = (
    Claim(
        "li-cost",
        "Linear cost",
        "Section V-C",
        "Detection is linear in codewords and antennas, and the graph is linear in the offset grid.",
        [
            Trial(
                Role.PUBLISHED,
                "as described",
                [
                    *growth("SBL", "iteration_ms", operations.SBL_ITERATION, SBL, cols=16),
                    *growth("SBL", "iteration_ms", operations.SBL_ITERATION, SBL, codeword_bits=5),
                    *growth("the graph", "joining_ms", operations.GRAPH, GRAPH, **FEWER_OFFSETS),
                ],
            ),
            Trial(
                Role.ASIDE,
                "S-GAMP",
                growth("", "iteration_ms", operations.ENLARGED_ITERATION, ENLARGED, **FEWER_OFFSETS),
            ),
        ],
        "The paper's formulas are lost, so the counts are ours. Both receivers grow with the product of the two grids, "
        f"but S-GAMP pays it for every codeword, sample and antenna, in every iteration. {TIMES}",
    ),
)
