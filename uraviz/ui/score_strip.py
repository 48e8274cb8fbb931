"""The frame's result in one line, and whatever the visitor must be told."""

from html import escape

import panel as pn

from uraviz.core.power import to_db
from uraviz.experiments.run import Run
from uraviz.plots.style import MISSED, RIGHT, WRONG
from uraviz.ui.view import View

STYLE = f"""
.scores {{ display: flex; flex-wrap: wrap; align-items: baseline; column-gap: 22px; font-size: 14px; }}
.scores b {{ font-size: 19px; font-weight: 600; font-variant-numeric: tabular-nums; }}
.scores span {{ white-space: nowrap; }}
.lead {{ border-left: 5px solid {RIGHT}; padding-left: 8px; }}
.lead.lost {{ border-color: {WRONG}; }}
.fine {{ font-size: 12.5px; opacity: 0.8; padding-left: 13px; }}
.alert {{ border-left: 5px solid {MISSED}; background: {MISSED}26; padding: 6px 8px; margin-top: 4px; font-size: 14px;
          overflow-wrap: anywhere; }}
"""
TOLD = {"users": "the number of users", "noise_var": "the noise level", "user_power": "a user's power"}


class ScoreStrip(View):
    follows = ("run", "notice", "refusal")

    def build(self) -> pn.pane.HTML:
        options = {"sizing_mode": "stretch_width", "margin": (8, 0, 0, 0), "disable_math": True}
        return pn.pane.HTML(css_classes=["uraviz-score"], stylesheets=[STYLE], **options)

    def refresh(self) -> None:
        session, run = self.session, self.session.run
        kept = " The figures show the last good frame." if session.refusal and run is not None else ""
        alerts = [each for each in (session.refusal + kept, session.notice) if each]
        waiting = (
            '<div class="scores"><span class="lead"><b>No result yet</b></span></div><div class="fine">&nbsp;</div>'
        )
        name = session.source.name if session.source and run is not None and run.setup is None else ""
        self.view.object = (waiting if run is None else _scores(run) + _fine_print(run, name)) + "".join(
            f'<div class="alert" role="alert">{escape(each)}</div>' for each in alerts
        )


def _scores(run: Run) -> str:
    score, format = run.score, run.capture.format
    if score is None:
        lead, items, users = f'<span class="lead"><b>Decoded {len(run.codewords)} messages</b></span>', [], None
    else:
        kind = "lead lost" if score.missed else "lead"
        lead, users = f'<span class="{kind}"><b>Recovered {score.recovered} of {score.sent}</b></span>', score.sent
        items = [
            ("Listed messages that nobody sent", f"<b>{score.false}</b> false"),
            (f"Pmd {score.p_md:.3f} + Pfa {score.p_fa:.3f}", f"Pe <b>{score.pe:.3f}</b>"),
        ]
        if "nmse" in score.measures:
            items.append(("Error of the channel estimates", f"NMSE <b>{to_db(score.measures['nmse']):.1f}</b> dB"))
    rate = (users or len(run.codewords)) * format.bits / format.channel_uses
    seconds = run.decoding.seconds
    took = f"<b>{1000 * seconds:.0f}</b> ms" if seconds < 1 else f"<b>{seconds:.1f}</b> s"
    items += [
        (f"{format.bits} bits a user in {format.channel_uses} channel uses", f"<b>{rate:.3g}</b> bits per channel use"),
        ("The receiver's own time, without simulating the frame or compiling", f"decoded in {took}"),
    ]
    spans = " ".join(f'<span title="{hint}">{text}</span>' for hint, text in items)
    return f'<div class="scores" role="status">{lead} {spans}</div>'


def _fine_print(run: Run, file_name: str) -> str:
    known = [TOLD[need] for need in run.receiver.must_be_told() if getattr(run.told, need) is not None]
    told = " and ".join(filter(None, [", ".join(known[:-1]), *known[-1:]]))
    frame = f"From {file_name or 'a file'}." if run.setup is None else f"Seed {run.setup.seed}. SNR {run.snr}."
    lines = [frame, f"{run.receiver.key} is told {told or 'nothing'}.", *run.decoding.notes]
    return f'<div class="fine">{escape(" ".join(lines))}</div>'
