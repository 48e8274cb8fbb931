"""An explanation as HTML, for the app and the report alike. All text is escaped here."""

from html import escape

from uraviz.analysis.causes import CAUSES, Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.plots.style import RIGHT, WRONG

STYLE = f"""
.verdict {{ display: flex; flex-wrap: wrap; gap: 6px 24px; align-items: flex-start; padding: 9px 14px 9px 12px;
            border: 1px solid #8884; border-left: 5px solid {RIGHT}; border-radius: 8px; box-sizing: border-box;
            min-height: 100%; }}
.verdict.lost {{ border-left-color: {WRONG}; }}
.verdict .story {{ flex: 1 1 300px; }}
.verdict h3 {{ margin: 0; font-size: 17px; font-weight: 600; line-height: 24px; }}
.verdict p {{ margin: 4px 0 0; font-size: 15.5px; line-height: 1.4; }}
.verdict .meaning {{ font-size: 13px; opacity: 0.75; }}
.cause {{ margin-left: 8px; padding: 1px 9px 2px; border-radius: 11px; font-size: 14px; white-space: nowrap;
          background: {WRONG}2e; }}
.verdict .switches {{ flex-direction: column; align-items: flex-start; font-size: 0.93em; }}
.what-ifs {{ border-collapse: collapse; font-size: 13px; line-height: 17px; }}
.what-ifs caption {{ text-align: left; font-weight: 600; padding: 3px 0; white-space: nowrap; }}
.what-ifs td {{ padding: 0 12px 0 0; white-space: nowrap; border: 0; }}
.what-ifs td + td {{ padding: 0; }}
.what-ifs tr {{ opacity: 0.65; }}
.what-ifs .saved {{ opacity: 1; font-weight: 600; }}
.what-ifs .saved span {{ color: {RIGHT}; }}
"""


def verdict(explanation: Explanation, switches: str = "") -> str:
    """Who, the cause, the sentence and the what-ifs: as a table, or in the app as these switches."""
    user, cause = explanation.user, explanation.cause
    if cause is None:
        story = f"<h3>User {user} got through</h3><p>{escape(explanation.sentence)}</p>"
    else:
        story = (
            f'<h3>Why user {user} was lost<span class="cause">{escape(cause)}</span></h3>'
            f'<p>{escape(explanation.sentence)}</p><p class="meaning">{escape(CAUSES.get(cause, ""))}</p>'
        )
    kind = "verdict" if cause is None else "verdict lost"
    return f'<div class="{kind}"><div class="story">{story}</div>{switches or _what_ifs(explanation)}</div>'


def remark(heading: str, text: str) -> str:
    """A card in the verdict's place, when there is none."""
    return f'<div class="verdict"><div class="story"><h3>{escape(heading)}</h3><p>{escape(text)}</p></div></div>'


def _what_ifs(explanation: Explanation) -> str:
    rows = "".join(
        f'<tr class="saved"><td>{escape(label)}</td><td><span>✓</span> recovered</td></tr>'
        if saved
        else f"<tr><td>{escape(label)}</td><td>✕ still lost</td></tr>"
        for label, saved in explanation.what_ifs.items()
    )
    return f'<table class="what-ifs"><caption>What if? The same frame again</caption>{rows}</table>' if rows else ""


def standing(examiner: Examiner) -> str:
    """A receiver's result, in plain text."""
    score = examiner.score
    return f"{examiner.receiver.key}: {score.recovered} of {score.sent}, {score.false} false, Pe {score.pe:.3f}"
