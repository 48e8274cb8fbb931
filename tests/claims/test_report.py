import json
import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

import uraviz
from uraviz.claims.frames import Frames
from uraviz.claims.papers import PAPERS
from uraviz.claims.papers.takeaways import TAKEAWAYS, Takeaway
from uraviz.claims.report import page, records
from uraviz.claims.scores import SCALES
from uraviz.claims.verdicts import Verdict, judge
from uraviz.ui.address import apply_query
from uraviz.ui.session import Session

CLAIMS = [claim for paper in PAPERS for claim in paper.claims]
LINK = re.compile(r"^\[(s\d+)\]: (\S+)$", re.MULTILINE)


@pytest.fixture(scope="module")
def report():
    """Every claim, judged on random numbers."""
    frames, rng = Frames(3), np.random.default_rng(0)
    for point, seed in frames.missing(point for claim in CLAIMS for point in claim.points):
        frames.add(point, seed, {name: rng.random() for name in SCALES})
    return [(paper, [judge(claim, frames) for claim in paper.claims]) for paper in PAPERS]


@pytest.fixture
def opened(monkeypatch):
    """The session that a link gives, without decoding its frame."""
    monkeypatch.setattr(Session, "decode", lambda session: None)

    def opened(link):
        session = Session(uraviz.preset("classroom"))
        apply_query(session, dict(parse_qsl(urlsplit(link).query)))
        session.setup.check()
        return session

    return opened


def test_claims_have_their_own_names_and_unchecked_ones_a_reason(report):
    assert len({claim.key for claim in CLAIMS}) == len(CLAIMS)
    assert all(each.claim.note for _, findings in report for each in findings if each.verdict is Verdict.UNCHECKED)


def test_every_row_opens_its_own_setting_without_a_notice(report, opened):
    rows = [row for _, findings in report for finding in findings for row in finding.rows]
    assert all(row.reading.sides for row in rows)
    for link, point in {point.link: point for row in rows for point, _ in row.reading.sides}.items():
        session = opened(link)
        assert link.startswith("http://localhost:5006/explorer?preset=")
        assert (session.notice, session.setup.settings) == ("", point.setup.settings)


def test_the_page_holds_every_claim_and_no_loose_link(report):
    text = page(report, "uraviz claims")
    assert all(claim.statement in text for claim in CLAIMS)
    assert set(re.findall(r"\]\[(s\d+)\]", text)) == {name for name, _ in LINK.findall(text)}
    assert set(re.findall(r"\(#([\w-]+)\)", text)) - set(re.findall(r"### ([\w-]+)", text)) == {
        "how-a-verdict-is-reached"
    }
    assert not re.search(r"\b(nan|inf|None)\b", text)
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        assert len({line.count("|") for line in table.splitlines()}) == 1


def test_the_summary_gives_each_channel_its_verdict(report):
    text = page(report, "uraviz claims", "tables.md")
    for paper, findings in report:
        for finding in findings:
            cells = re.search(rf"\(tables.md#{finding.claim.key}\) \| (.*) \|$", text, re.MULTILINE)[1].split(" | ")
            shown = dict(zip(paper.channels or [""], cells[1:], strict=True))
            assert all(shown[channel] == each.verdict for channel, each in finding.by_channel.items())
            assert finding.by_channel or set(shown.values()) == {finding.verdict}


def test_a_finding_in_plain_words_is_printed_only_with_the_verdicts_that_it_rests_on(report, monkeypatch):
    (nmse,) = (each for each in report[0][1] if each.claim.key == "xie-nmse")
    found = nmse.by_channel["sparse"].verdict
    other = next(verdict for verdict in Verdict if verdict is not found)
    said = [Takeaway("Borne out.", {"xie-nmse on sparse": found}), Takeaway("Stale.", {"xie-nmse on sparse": other})]
    monkeypatch.setitem(TAKEAWAYS, "Findings", said)
    text = page(report, "uraviz claims")
    assert "Borne out." in text and "Stale." not in text


def test_the_records_are_strict_json(report):
    assert len(json.loads(json.dumps(records(report), allow_nan=False))) == len(CLAIMS)


def test_the_published_page_has_every_claim_and_working_links(opened):
    docs = Path(__file__).parents[2] / "docs"
    published = "".join(path.read_text(encoding="utf-8") for path in docs.glob("claims*.md"))
    assert all(claim.statement in published for claim in CLAIMS)
    assert all(each.text in published for takeaways in TAKEAWAYS.values() for each in takeaways)
    assert {opened(link).notice for _, link in LINK.findall(published)} == {""}
