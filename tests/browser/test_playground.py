import re

import pytest
from playwright.sync_api import expect

import uraviz


def device(app, user):
    return app.page.locator(f".uraviz-playground .device[data-user='{user}']")


def read(app):
    return app.page.locator(".uraviz-read .said")


def test_a_newcomer_types_drags_on_munich_asks_why_and_mends(visit):
    app = visit(width=1366, height=768)
    page = app.page
    page.get_by_role("button", name="Try it in the playground").click()
    page.get_by_label("Message of device 1").fill("pizza <3")
    page.get_by_label("Message of device 2").fill("SEND TEA")
    words = ["hello!", "pizza <3", "SEND TEA", "low batt"]
    expect(read(app)).to_have_text(words, timeout=60_000)
    page.get_by_role("button", name="Munich streets").click()
    page.locator(".uraviz-playground").get_by_text("OpenStreetMap").wait_for()
    expect(read(app)).to_have_text(words)

    app.drag(device(app, 2), device(app, 1), offset=(4, -4))
    garbled = page.locator(".garbled")
    expect(garbled).to_have_count(2, timeout=60_000)
    page.wait_for_url(re.compile(r"places=.*2:5\d"))
    settings = {name: value for name, value in app.query.items() if name not in ("user", "slot")}
    run = uraviz.preset(settings.pop("preset"), **settings).run()
    assert run.examiner.lost == [1, 2]
    page.wait_for_timeout(500)
    assert sorted(read(app).all_inner_texts()) == sorted(run.texts)

    garbled.first.click()
    expect(page.get_by_role("dialog")).to_contain_text(run.explain(1).sentence, timeout=60_000)
    page.get_by_role("button", name="Try the decoder best").click()
    expect(read(app)).to_have_text(words, timeout=120_000)
    expect(page.get_by_role("dialog")).to_have_count(0)


@pytest.mark.slow
def test_a_text_that_is_too_long_is_named_and_kept(visit):
    app = visit("tab=playground")
    box = app.page.get_by_label("Message of device 0")
    box.fill("<img src=x onerror=alert(1)>")
    app.wait_for_score("'<img src=x onerror=alert(1)>' is too long")
    expect(box).to_have_value("<img src=x onerror=alert(1)>")


def test_a_wrong_join_answers_and_a_what_if_redraws_the_threads(visit):
    app = visit("codeword_bits=6&users=16&snr_db=15")
    page, threads = app.page, app.page.locator(".uraviz-threads")
    page.get_by_role("button", name="First wrong join").click()
    expect(page.get_by_role("dialog")).to_contain_text("Why user", timeout=60_000)
    page.keyboard.press("Escape")
    threads.get_by_role("switch", name="No collisions").check()
    expect(threads).to_contain_text("What if: no collisions?", timeout=60_000)
    expect(threads.locator(".field .shared")).to_have_count(0)
    threads.get_by_role("button", name="Enlarge").click()
    assert threads.bounding_box()["width"] > 0.9 * 1440


@pytest.mark.slow
def test_a_phone_and_a_projector_get_the_whole_width(visit):
    phone = visit("tab=playground", width=390, height=844)
    expect(phone.page.locator(".uraviz-set-users")).not_to_be_in_viewport(timeout=30_000)
    for part in (phone.page.locator(".uraviz-read").first, device(phone, 2), phone.score):
        box = part.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= 390
    phone.page.mouse.move(200, 300)
    phone.page.mouse.wheel(0, 2000)
    expect(phone.page.locator(".uraviz-read").last).to_be_in_viewport(timeout=30_000)
    phone.open_tab("Lessons")
    phone.page.get_by_role("button", name="Show me").click()
    projector = visit("present=1")
    expect(projector.page.locator(".uraviz-set-users")).not_to_be_in_viewport()
    assert projector.score.locator(".live").last.evaluate("box => parseFloat(getComputedStyle(box).fontSize)") > 18
