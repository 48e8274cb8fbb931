"""The error of a FASURA receiver's channels after each of its steps."""

from uraviz.analysis.progress import FrameProgress
from uraviz.plots.common.convergence import Convergence


class FasuraConvergence(Convergence):
    key = "fasura_convergence"
    title = "Channel error, step by step"
    guide = (
        "A round estimates channels from the pilots, again with the help of the data, and once more for the users "
        "that it cancels. The NMSE is their error against the true channels, missed and false users included. The "
        "residual is the share of the received energy that is left after cancellation; most of it is noise."
    )
    tabs = {"overview": 1}
    schemes = ("fasura",)
    step_name = "Step"

    def scores(self, progress: FrameProgress) -> list[dict[str, float]]:
        return [progress.scored(step) for step in progress.steps]
