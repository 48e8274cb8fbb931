"""The names and labels of all that a sweep can plot."""

import math

from uraviz.analysis.examiner import Examiner
from uraviz.analysis.gauges import gauges_for
from uraviz.analysis.score import Measure
from uraviz.errors import SettingError, unknown_name
from uraviz.model.preset import Preset
from uraviz.sweeps.plan import Plan, SweepPoint, snr_field

ERROR_RATES = {
    "pe": Measure("Error rate Pe"),
    "p_md": Measure("Missed messages Pmd"),
    "p_fa": Measure("False messages Pfa"),
}
TIME = {"decode_seconds": Measure("Decoding time on one thread", "s")}
SNRS = {
    "total_db": Measure("SNR, all users", "dB"),
    "per_user_db": Measure("SNR per user", "dB"),
    "ebn0_db": Measure("Eb/N0", "dB"),
}


def frame_scores(plan: Plan) -> dict[str, Measure]:
    """What every frame of this link is scored on."""
    preset = Preset.options().get(plan.common["preset"])
    examiner: type[Examiner] | None = None if preset is None else Examiner.options().get(preset.link.key)
    return {**ERROR_RATES, **({} if examiner is None else examiner.MEASURES), **_gauges(plan), **TIME}


def plotted_scores(plan: Plan) -> dict[str, Measure]:
    """What can go on the y axis; the first is the default. A search gives its SNR in each convention."""
    if plan.target_pe is None:
        return frame_scores(plan)
    own = snr_field(str(plan.common.get("snr_kind")))
    return dict(sorted(SNRS.items(), key=lambda item: item[0] != own))


def chosen_score(plan: Plan, name: str | None, among: dict[str, Measure] | None = None) -> str:
    scores = among or plotted_scores(plan)
    if name is not None and name not in scores:
        raise unknown_name("score", name, scores)
    return name or next(iter(scores))


def require_causes(plan: Plan) -> None:
    if not plan.causes:
        raise SettingError("This sweep did not diagnose its frames. Run one with causes=True, or with --causes.")


def axis_label(measure: Measure) -> str:
    return f"{measure.label} ({measure.unit})" if measure.unit else measure.label


def snr_offset(plan: Plan, point: SweepPoint, name: str) -> float:
    """What turns snr_db at this point into one of SNRS."""
    if (setup := plan.setup_if_known(point)) is not None:
        return round(getattr(setup.link.snr, name) - setup.link.snr_db, 12)
    return 0.0 if name == snr_field(str((dict(plan.common) | plan.changes(point)).get("snr_kind"))) else math.nan


def _gauges(plan: Plan) -> dict[str, Measure]:
    """Those that suit any curve."""
    setups = (plan.setup_if_known(point) for point in plan.grid[:: len(plan.axes[plan.drawn_axes[0]])])
    suited = (gauges_for(each, plan.genies) for each in setups if each is not None)
    return {gauge.key: gauge.measure for gauges in suited for gauge in gauges}
