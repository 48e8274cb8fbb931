import re

import pytest
from playwright.sync_api import expect

import uraviz
from uraviz.bench.live_app import PATIENCE_SECONDS

PATIENT = {"timeout": 1000 * PATIENCE_SECONDS}
# Where a point of the assignment figure is on the screen.
FIND_CELL = """([user, slot]) => {
    const view = [...Bokeh.index.all_views()].find(view => view.model.type == "Figure"
        && view.model.renderers.some(renderer => "outcome" in renderer.data_source.data));
    const box = view.canvas_view.el.getBoundingClientRect();
    return [box.left + view.frame.x_scale.compute(user), box.top + view.frame.y_scale.compute(slot)];
}"""


def rows(app):
    return app.page.locator(".uraviz-failures tbody tr")


def expect_explained(app, explanation):
    expect(app.page.locator(".uraviz-explanation p").first).to_have_text(explanation.sentence, **PATIENT)


def choose(app, menu, option):
    app.page.locator(f".uraviz-{menu}").get_by_role("combobox").select_option(option)


def test_two_clicks_from_the_opening_page_explain_a_failure(visit):
    failure, app = uraviz.preset().run().examiner.failures[-1], visit()
    app.open_tab("Failures")
    rows(app).last.click()
    expect_explained(app, failure)
    expect(app.page).to_have_url(re.compile(f"user={failure.user}(&|$)"), **PATIENT)
    switches = app.page.locator(".uraviz-explanation .switch")
    cures = [label for label, saved in failure.what_ifs.items() if saved and label != "All of these"]
    expect(switches.filter(has_text="cures it")).to_contain_text(cures)
    switches.first.click()
    app.page.locator(".uraviz-threads").get_by_text("What if: ").wait_for()


@pytest.mark.slow
def test_a_marked_cell_opens_its_evidence_and_the_table_sorts(visit):
    run, app = uraviz.preset(snr_db=2).run(1000), visit("snr_db=2&seed=1000&tab=stitching")
    failure = run.examiner.failures[-1]
    app.page.locator(".uraviz-stitching canvas").first.wait_for()
    app.page.wait_for_timeout(1000)  # for the layout to settle
    app.page.mouse.click(*app.page.evaluate(FIND_CELL, [failure.user, failure.slot]))
    expect(app.page.get_by_role("dialog")).to_contain_text(failure.sentence, **PATIENT)
    app.page.get_by_role("button", name="See the evidence").click()
    expect_explained(app, failure)
    expect(app.page.locator(".uraviz-failures tr[aria-selected=true] td").first).to_have_text(str(failure.user))
    for order in (False, True):
        app.page.locator(".uraviz-failures").get_by_role("button", name="Cause").click()
        expect(rows(app).locator("td:nth-child(2)")).to_have_text(sorted(run.failures.cause, reverse=order))
    app.page.get_by_role("button", name="False (").click()
    expect(rows(app).locator("td:nth-child(2)")).to_have_text(run.false_messages.explanation.tolist(), **PATIENT)


@pytest.mark.slow
def test_a_search_can_be_cancelled_and_finds_its_cause(visit):
    app = visit("seed=1000&tab=failures")
    status = app.page.locator(".uraviz-search")
    choose(app, "cause", "path-overflow")
    app.page.get_by_role("button", name="Find a failure").click()
    status.get_by_text(re.compile("Trying seed (?!1001)")).wait_for()
    app.page.get_by_role("button", name="Cancel").click()
    status.get_by_text("Search cancelled").wait_for()

    choose(app, "cause", "collision")
    app.page.get_by_role("button", name="Find a failure").click()
    seed = int(re.search(r"\d+", status.get_by_text("Found at seed").inner_text())[0])
    app.wait_for_score(f"Seed {seed}.")
    failures = uraviz.preset().run(seed).examiner.failures
    expect_explained(app, next(each for each in failures if each.cause == "collision"))


@pytest.mark.slow
def test_compare_shows_the_messages_that_one_receiver_wins(visit):
    table, app = uraviz.preset(snr_db=2).run(1000).compare("best"), visit("snr_db=2&seed=1000&tab=failures")
    choose(app, "versus", "best")
    differences = [f"user {row.user} ({row.cause})" for row in table.itertuples()]
    expect(app.page.locator(".uraviz-differences button")).to_have_text(differences, **PATIENT)
    expect(app.page).to_have_url(re.compile("versus=best"))
    choose(app, "versus", "cura")
    app.wait_for_score("parity was changed from 'none' to 'auto'")
    app.page.get_by_text("Against cura").wait_for()


@pytest.mark.slow
def test_the_copies_reach_the_clipboard_and_the_report_stands_alone(visit, tmp_path):
    run = uraviz.preset(snr_db=2).run(1000)
    user = run.examiner.lost[-1]
    app = visit(f"snr_db=2&seed=1000&user={user}&slot=2")
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.unfold("Share")

    def copied(button, start):
        app.page.get_by_role("button", name=button).click()
        app.page.locator(".uraviz-copies pre").get_by_text(start).wait_for()
        return app.page.evaluate("(window.clipboard ?? navigator.clipboard).readText()")

    query = f"preset=classroom&seed=1000&snr_db=2.0&user={user}&slot=2"
    assert copied("Copy link", "http") == f"{app.page.url.split('?')[0]}?{query}"
    assert f"run.explain({user})" in copied("Copy as Python", "import uraviz")
    # As on a class server without HTTPS.
    app.page.evaluate("window.clipboard = navigator.clipboard; delete Navigator.prototype.clipboard")
    command = f"uraviz run classroom --set snr_db=2.0 --seed 1000 --explain {user} --slot 2"
    assert copied("Copy as command", "uraviz run") == command

    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Report (.html)").click()
    download.value.save_as(tmp_path / "report.html")
    app.page.goto("about:blank")
    requests = []
    app.page.on("request", lambda request: requests.append(request.url))
    app.page.set_content((tmp_path / "report.html").read_text())
    expect(app.page.locator(".verdict p").first).to_have_text(run.explain(user).sentence)
    expect(app.page.locator(".bk-Figure")).to_have_count(
        app.page.locator("figure:not(:has(.drawing))").count(), **PATIENT
    )
    expect(app.page.locator("figure.threads g.wrong-join")).to_have_count(len(run.examiner.weave.wrong_joins))
    assert [url for url in requests if not url.startswith("data:")] == []
