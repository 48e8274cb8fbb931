"""The frame's result in one line, and whatever the visitor must be told."""

from html import escape

from uraviz.core.power import to_db
from uraviz.core.wording import counted
from uraviz.experiments.run import Run
from uraviz.plots.drawing import tag
from uraviz.ui.live import Live, button
from uraviz.ui.view import View

TOLD = {"users": "the number of users", "noise_var": "the noise level", "user_power": "a user's power"}


class ScoreStrip(View):
    follows = ("run", "notice", "refusal", "left", "veiled", "pinned")

    def build(self) -> Live:
        actions = {"back": lambda gesture: self.session.go_back()}
        return Live(actions, ("score",), css_classes=["uraviz-score"], margin=(8, 0, 0, 0))

    def refresh(self) -> None:
        session, run = self.session, self.session.run
        kept = " The figures show the last good frame." if session.refusal and run is not None else ""
        alerts = [each for each in (session.refusal + kept, session.notice) if each]
        name = session.source.name if session.source and run is not None and run.setup is None else ""
        scores = tag("span", "lead", "<b>No result yet</b>") if run is None else _scores(run, session.pinned)
        back = button("↩ Back to your own frame", "back") * (session.left is not None)
        lines = tag("div", "scores", scores + back, role="status") + tag("div", "fine", _fine_print(run, name))
        lines += "".join(tag("div", "alert", escape(each), role="alert") for each in alerts)
        self.view.markup = tag("div", "veiled" * session.veiled, lines)


def _scores(run: Run, pinned: Run | None) -> str:
    score, format = run.score, run.capture.format
    if score is None:
        lead, items, users = (
            f'<span class="lead"><b>Decoded {counted(len(run.codewords), "message")}</b></span>',
            [],
            None,
        )
    else:
        kind = "lead lost" if score.missed else "lead"
        lead, users = f'<span class="{kind}"><b>Recovered {score.recovered} of {score.sent}</b></span>', score.sent
        items = [
            ("Listed messages that nobody sent", f"<b>{score.false}</b> false"),
            (f"Pmd {score.p_md:.3f} + Pfa {score.p_fa:.3f}", f"Pe <b>{score.pe:.3f}</b>"),
        ]
        if "nmse" in score.measures:
            items.append(("Error of the channel estimates", f"NMSE <b>{to_db(score.measures['nmse']):z.1f}</b> dB"))
    rate = (users or len(run.codewords)) * format.bits / format.channel_uses
    seconds = run.decoding.seconds
    took = f"<b>{1000 * seconds:.0f}</b> ms" if seconds < 1 else f"<b>{seconds:.1f}</b> s"
    if score is not None and pinned is not None and pinned.score is not None and pinned is not run:
        items.append(("The run that is pinned", f"A recovered <b>{pinned.score.recovered}</b> of {pinned.score.sent}"))
    details = [
        (
            f"{counted(format.bits, 'bit')} a user in {counted(format.channel_uses, 'channel use')}",
            f"<b>{rate:.3g}</b> bit{'s' * (f'{rate:.3g}' != '1')} per channel use",
        ),
    ]
    timing = "The receiver's own time, without simulating the frame or compiling", f"decoded in {took}"
    spans = [tag("span", "detail" * (item in details), item[1], title=item[0]) for item in [*items, *details, timing]]
    return " ".join([lead, *spans])


def _fine_print(run: Run | None, file_name: str) -> str:
    if run is None:
        return "&nbsp;"
    known = [TOLD[need] for need in run.receiver.must_be_told() if getattr(run.told, need) is not None]
    told = " and ".join(filter(None, [", ".join(known[:-1]), *known[-1:]]))
    frame = f"From {file_name or 'a file'}." if run.setup is None else f"Seed {run.setup.seed}. SNR {run.snr}."
    facts = tag("span", "detail", escape(f"{frame} {run.receiver.key} is told {told or 'nothing'}."))
    return f"{facts} {tag('span', 'notes', escape(' '.join(run.decoding.notes)))}"
