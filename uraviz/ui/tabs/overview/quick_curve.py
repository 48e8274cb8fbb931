"""The Overview's error curve: Pe against SNR around the present setting, filled in while nothing else runs."""

from functools import partial

import panel as pn
from bokeh.models import Span

from uraviz.core.lazy import cached_property
from uraviz.core.wording import counted
from uraviz.model.setup import Setup
from uraviz.plots import style
from uraviz.plots.card import CARD_STYLE, ENLARGED, heading
from uraviz.plots.charts.live import LiveChart
from uraviz.plots.drawing import stylesheet, tag
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.chart import Chart
from uraviz.sweeps.curves import chart_of
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import Plan, SweepPoint, slider_range
from uraviz.ui.background_sweep import BackgroundSweep, open_worst_frame
from uraviz.ui.live import Live
from uraviz.ui.view import View

TITLE = "Error rate against SNR"
GUIDE = (
    "Each point is the mean Pe of a few frames with your settings, and the vertical line is your SNR. Whiskers are 95% "
    "intervals over frames. A point without errors lies on the row marked 0; a cross has not been run "
    "yet. Click a point to open its worst frame. The Curves tab runs longer sweeps."
)
WAITING = "The curve fills in while nothing else runs"
VEIL = """
:host { position: static !important; }
.waiting { position: absolute; inset: 52px 2px 2px; z-index: 3; background: var(--paper); opacity: 0.45;
           pointer-events: none; }
"""
STEPS_DB = (2.0, 1.0, 0.5, 0.25)
POINTS_EACH_SIDE = 3
# Enough for the shape of the curve, and a few seconds of work on the classroom preset.
BUDGET = Budget(frames=30, errors=50)
ALLOWANCE_SECONDS = 30  # for one visitor at one setting
OVERLAYS = ("scalar-floor", "published")


def quick_plan(setup: Setup) -> Plan:
    """On a fixed grid and from seed 0, so that a new SNR, a new frame and other visitors reuse the same frames."""
    (start, end), (least, most) = slider_range(setup, "snr_db"), setup.parameter("snr_db").bounds
    step = next((step for step in STEPS_DB if step <= (end - start) / 16), STEPS_DB[-1])
    middle = round(setup.link.snr_db / step)
    values = (step * place for place in range(middle - POINTS_EACH_SIDE, middle + POINTS_EACH_SIDE + 1))
    settings = setup.settings | {"seed": 0, "snr_db": step * middle}
    # Not Plan.of, which would build and check every point on the event loop, ahead of the frame's paint.
    return Plan({setup.receiver.key: settings}, {"snr_db": tuple(each for each in values if least <= each <= most)})


def _presets(plan: Plan) -> list[str]:
    return [each["preset"] for each in plan.settings.values()]


class QuickCurve(View):
    """It works only while it can be seen and the visitor's own frame is done."""

    follows = ("run", "busy", "tab")

    def build(self) -> pn.Column:
        self._job = self.session.job(background=True)
        self._sweep: BackgroundSweep | None = None
        self._drawn: tuple[BackgroundSweep, Chart] | None = None
        self._present = Span(dimension="height", line_color=style.NEUTRAL, line_width=2, visible=False)
        self._heading = Live({}, stylesheets=[stylesheet("card"), VEIL])
        self._caption(WAITING)
        look = {"styles": CARD_STYLE | {"position": "relative"}, "stylesheets": [ENLARGED], "margin": 0}
        return pn.Column(self._heading, sizing_mode="stretch_both", css_classes=["uraviz-quick_curve"], **look)

    @cached_property
    def _chart(self) -> LiveChart:
        """Built with the first points, which spares the server a figure a visitor while a class arrives."""
        chart = LiveChart(self._pick, legend_letters=60)
        chart.plot.add_layout(self._present)
        chart.plot.title.visible = False
        self.view.append(pn.pane.Bokeh(chart.plot, sizing_mode="stretch_both", margin=0))
        return chart

    def refresh(self) -> None:
        session = self.session
        self._job.cancel()
        if session.run is None or session.busy or session.tab != "overview":
            return
        if (setup := session.run.setup) is None:
            self._sweep = None
            self._clear()
            self._caption("A frame from a file has no curve")
            self._present.visible = False
            return
        self._present.update(location=setup.link.snr_db, visible=True)
        plan, sweep = quick_plan(setup), self._sweep
        if sweep is None or sweep.ledger.plan.settings != plan.settings:
            if self._drawn is not None and _presets(self._drawn[0].ledger.plan) != _presets(plan):
                self._clear()
            self._sweep = sweep = BackgroundSweep(Ledger(plan, BUDGET), ALLOWANCE_SECONDS)
            self._caption(WAITING, dimmed=True)
        # Without an event loop there is no idle time to work in.
        if not session.loop.immediate:
            work = sweep.grow(partial(chart_of, sweep.ledger, "pe", OVERLAYS))
            self._job.start(work, partial(self._show, sweep), partial(self._show, sweep))

    def _clear(self) -> None:
        self._drawn = None
        self._chart.draw(Chart("", "SNR (dB)", "Error rate Pe", True, ()))

    def _show(self, sweep: BackgroundSweep, chart: Chart) -> None:
        if self._drawn is None or self._drawn[1] is not chart:
            self._drawn = sweep, chart
            self._chart.draw(chart)
        frames = sum(sweep.ledger.tally(point).frames for point in sweep.ledger.points())
        ending = "" if sweep.finished else "; see Curves for more" if sweep.allowance <= 0 else " so far"
        self._caption(counted(frames, "frame") + ending)

    def _caption(self, text: str, dimmed: bool = False) -> None:
        """Not in the plot, which Bokeh would then lay out anew, ahead of the frame's own paint."""
        self._heading.markup = heading(TITLE, GUIDE, text) + tag("span", "waiting") * dimmed

    def _pick(self, point: SweepPoint) -> None:
        if self._drawn is not None:
            open_worst_frame(self.session, self._drawn[0].ledger, point)
