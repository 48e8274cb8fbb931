"""The results figures of Tian et al. Error rates are on the power ladder, as the paper's link loses every message."""

from uraviz.claims.gallery.figure import PaperFigure, Part
from uraviz.claims.papers.costs import INTEGRATED, TIAN_RIVALS
from uraviz.claims.papers.tian import LADDER, LINK, PARITY, PRINTED, SCALED

TWO_SLOTS = SCALED.point.on(10).but(slots=2)
ITERATIONS = (0, 1, 2, 3, 5, 10)
LOW_DB = (-24, -21, -18, -12)
STRONG = LADDER.point.but(first_slot_db=10)
ON_LADDER = "On our ladder of users 4 dB apart, as the paper's link loses every message."
ALIKE = "All slots are alike, where the paper's first is stronger."


def _labels(name: str, values: tuple[int, ...]) -> list[str]:
    return [f"{name} = {value}" for value in values]


FIGURES = (
    PaperFigure(
        "tian-3",
        "Tian et al., Fig. 3: convergence for three arrays",
        "power_nmse",
        [
            Part(
                "tian-3",
                TWO_SLOTS,
                {"proximal_iterations": ITERATIONS, "cols": (16, 32, 64)},
                _labels("M", (16, 32, 64)),
            )
        ],
        "With the scaled step, from the detector's answer, so there is little left to gain.",
    ),
    PaperFigure(
        "tian-4",
        "Tian et al., Fig. 4: a fixed and a shrinking step",
        "iterations_used",
        [
            Part(
                "tian-4",
                TWO_SLOTS,
                {"step_size": (0.03, 0.1, 0.3, 0.6), "step_rule": ("fixed", "shrinking")},
                ["Fixed", "Shrinking by 0.8"],
            )
        ],
        "We draw the iterations needed against the scaled step, where the paper draws the error against iterations.",
    ),
    PaperFigure(
        "tian-5a",
        "Tian et al., Fig. 5: detection errors in the first slot",
        "first_slot_errors",
        [
            Part(
                "tian-5a",
                LINK.on(20).but(slots=1),
                {"snr_db": (-18, -16, -14, -12, -10), "samples": (60, 80, 100)},
                _labels("n₀", (60, 80, 100)),
            )
        ],
        "On the paper's link. If its codewords have unit energy, its SNR axis is 10 log n₀ dB above ours.",
    ),
    PaperFigure(
        "tian-5b",
        "Tian et al., Fig. 5: a stronger first slot",
        "pe",
        [
            Part(
                "tian-5b",
                LADDER.point,
                {"snr_db": LOW_DB, "first_slot_db": (0, 10)},
                ["All slots alike", "First slot 10 dB stronger"],
            )
        ],
        f"{ON_LADDER} The SNR counts the extra energy. The paper's does not, which moves its curve 3.3 dB to the left.",
    ),
    PaperFigure(
        "tian-6",
        "Tian et al., Fig. 6: three schemes against SNR",
        "pe",
        [
            Part("tian-6-id", STRONG, {"snr_db": LOW_DB}, ["UURA-ID"]),
            Part("tian-6-sd", STRONG.but(receiver="uura-sd"), {"snr_db": LOW_DB}, ["UURA-SD"]),
            Part("tian-6-cura", LADDER.point.but(**PARITY), {"snr_db": LOW_DB}, ["CURA"]),
            Part("tian-6-equal", PRINTED.point, {"snr_db": (-15, -10)}, ["UURA-ID, 50 users of equal power"]),
        ],
        f"{ON_LADDER} CURA's energy detector cancels nothing, so the strong users hide the weak ones. "
        "UURA-SD trails at low SNR by false messages, as ours does not count the users in the first slot.",
    ),
    PaperFigure(
        "tian-7",
        "Tian et al., Fig. 7: cost against codeword length",
        "decode_seconds",
        [
            Part(f"tian-7-{label.lower()}", point.also("time"), {"samples": (100, 200, 400)}, [label])
            for label, point in zip(("UURA-ID", "UURA-SD", "CURA"), (INTEGRATED, *map(INTEGRATED.versus, TIAN_RIVALS)))
        ],
        "Measured time of our receivers, where the paper counts multiplications. The claims give those counts.",
    ),
    PaperFigure(
        "tian-8",
        "Tian et al., Fig. 8: error rate against codeword length",
        "pe",
        [
            Part(
                "tian-8",
                LADDER.point.on(12),
                {"samples": (6, 10, 14, 20), "cols": (16, 32, 64)},
                _labels("M", (16, 32, 64)),
            )
        ],
        f"{ON_LADDER} {ALIKE}",
    ),
    PaperFigure(
        "tian-9",
        "Tian et al., Fig. 9: error rate against users",
        "pe",
        [
            Part(
                "tian-9",
                LADDER.point.on(12),
                {"users": (4, 8, 12, 16), "samples": (10, 14, 20)},
                _labels("n₀", (10, 14, 20)),
            )
        ],
        f"{ON_LADDER} {ALIKE}",
    ),
)
