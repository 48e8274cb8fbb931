import math

import numpy as np
import pytest
from scipy import stats

from uraviz.analysis.intervals import UNKNOWN, Estimate
from uraviz.analysis.slotted.gauges import listed_nmse
from uraviz.claims.claim import LOWER, Check, Claim, Needs, Role, Trial, lower
from uraviz.claims.frames import Frames
from uraviz.claims.quantities import Gap, Growth, Mean, RareListErrors, SnrCost
from uraviz.claims.scenarios import Scenario
from uraviz.claims.verdicts import CheckResult, Verdict, jointly, judge, outcome_of, verdict_of
from uraviz.claims.wording import cells, verdict_text
from uraviz.model.slotted.records import SlotDetection

HOLDS, FAILS, OPEN, VOID = CheckResult
PUBLISHED, REPAIR, ASIDE, GATE = Role
FEWER, MORE = {"users": 5}, {"users": 24}
OURS, RIVAL = Scenario("classroom", 5), Scenario("classroom", 5, FEWER)


def given(score, series):
    frames = Frames()
    for point, values in series.items():
        for seed, value in zip(frames.seeds(point), values, strict=True):
            frames.add(point, seed, {} if value is None else {"p_md": value / 2, score: value})
    return frames


@pytest.mark.parametrize(
    ("interval", "needs", "outcome"),
    [
        ((-2, -1), LOWER, HOLDS),
        ((-2, 0.1), LOWER, OPEN),
        ((0, 0), LOWER, FAILS),
        ((12, 12), Needs(12, 12), HOLDS),
        ((0, 3), Needs(1, 2), OPEN),
        ((0, 0.9), Needs(1, 2), FAILS),
        ((2.1, 3), Needs(1, 2), FAILS),
        (UNKNOWN[1:], LOWER, OPEN),
        (UNKNOWN[1:], Needs(high=1), OPEN),
    ],
)
def test_the_whole_interval_decides(interval, needs, outcome):
    assert outcome_of(Estimate(sum(interval) / 2, *interval), needs) is outcome


def test_a_trial_needs_all_its_checks():
    assert [jointly(each) for each in ([HOLDS, None], [HOLDS, OPEN], [OPEN, FAILS], [None])] == [
        HOLDS,
        OPEN,
        FAILS,
        OPEN,
    ]


@pytest.mark.parametrize(
    ("trials", "verdict"),
    [
        ([], Verdict.UNCHECKED),
        ([(ASIDE, HOLDS)], Verdict.UNCHECKED),
        ([(PUBLISHED, FAILS), (PUBLISHED, HOLDS), (REPAIR, HOLDS)], Verdict.REPRODUCED),
        ([(PUBLISHED, FAILS), (REPAIR, HOLDS)], Verdict.REPAIRED),
        ([(PUBLISHED, OPEN), (REPAIR, FAILS)], Verdict.UNDECIDED),
        ([(PUBLISHED, FAILS), (REPAIR, OPEN)], Verdict.UNDECIDED),
        ([(PUBLISHED, FAILS), (REPAIR, FAILS), (ASIDE, HOLDS)], Verdict.NOT_REPRODUCED),
    ],
)
def test_verdicts(trials, verdict):
    assert verdict_of(trials) is verdict


def test_a_finding_names_only_the_repair_that_holds():
    frames = given("pe", {OURS: [0.1, 0.2, 0.1, 0.2, 0.1], RIVAL: [1.0, 1.2, 1.1, 1.0, 1.1]})
    good, bad = [lower("", "pe", OURS, **FEWER)], [lower("", "pe", RIVAL, **MORE)]
    trials = [Trial(PUBLISHED, "printed", bad), Trial(REPAIR, "vain", good + bad), Trial(REPAIR, "mended", good)]
    finding = judge(Claim("key", "", "", "", trials), frames)
    assert (finding.verdict, finding.repairs) == (Verdict.REPAIRED, ("mended",))
    assert [row.outcome for row in finding.rows] == [FAILS, HOLDS, FAILS, HOLDS]
    assert verdict_text(finding) == "reproduced after a repair (mended)"
    assert verdict_text(judge(Claim("key", "", "", "", trials[1:]), frames)).endswith("undecided without it)")


def test_a_precondition_can_refute_a_claim_but_not_confirm_it():
    frames = given("pe", {OURS: [0.1] * 5, RIVAL: [1.0] * 5})
    for point, rival, verdict in [(OURS, FEWER, Verdict.UNDECIDED), (RIVAL, MORE, Verdict.NOT_REPRODUCED)]:
        trial = Trial(PUBLISHED, "", [lower("", "pe", point, **rival)], precondition=True)
        assert judge(Claim("key", "", "", "", [trial]), frames).verdict is verdict


def test_a_gap_has_the_paired_interval_over_the_frames_that_both_have():
    ours, theirs = [0.1, 0.5, 0.9, None, 0.3], [0.2, 0.7, 1.0, 0.5, 0.45]
    reading = Gap("pe", OURS, FEWER).read(given("pe", {OURS: ours, RIVAL: theirs}))
    expected = stats.ttest_rel(np.delete(ours, 3).astype(float), np.delete(theirs, 3)).confidence_interval()
    assert reading.frames == 4
    assert reading.estimate[1:] == pytest.approx(tuple(expected))


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        (0, 0, Verdict.UNDECIDED),
        (2, 2, Verdict.UNCHECKED),
        (1.9, 1.85, Verdict.UNCHECKED),
        (2, 1, Verdict.NOT_REPRODUCED),
    ],
)
def test_a_tie_in_which_all_is_lost_decides_nothing(ours, theirs, verdict):
    claim = Claim("key", "", "", "", [Trial(PUBLISHED, "", [lower("", "pe", OURS, **FEWER)])])
    assert judge(claim, given("pe", {OURS: [ours] * 5, RIVAL: [theirs] * 5})).verdict is verdict


def test_where_a_genie_fails_too_that_channel_cannot_check_the_claim():
    frames, needs = given("nmse", {OURS: [0.1] * 5, RIVAL: [0.001] * 5}), Needs(high=-19)
    trials = [
        Trial(role, "", [Check("", Mean("nmse", point), needs)], channel=channel)
        for channel, point in (("hard", OURS), ("easy", RIVAL))
        for role in (GATE, PUBLISHED)
    ]
    finding = judge(Claim("key", "", "", "", trials), frames)
    assert [row.outcome for row in finding.rows] == [FAILS, VOID, HOLDS, HOLDS]
    assert [each.verdict for each in finding.by_channel.values()] == [Verdict.UNCHECKED, Verdict.REPRODUCED]
    assert not judge(Claim("key", "", "", "", trials[:2]), frames).fails_as_published


def test_a_rival_keeps_every_setting_that_is_not_stated_and_the_row_shows_the_rest():
    ladder = Scenario("geometry-ladder", 2, {"ladder_step_db": 3})
    check = lower("", "pe", ladder, receiver="uura-sd", users=8)
    ours, theirs = check.quantity.points
    sent = [point.setup.link.transmit(1000).capture.samples for point in (ours, theirs)]
    assert np.array_equal(*sent)
    claim = Claim("key", "", "", "", [Trial(PUBLISHED, "", [check])])
    (row,) = judge(claim, given("pe", {ours: [0.1, 0.2], theirs: [0.1, 0.3]})).rows
    assert cells(row)[1] == "`receiver=uura-sd`"


@pytest.mark.parametrize(
    ("changes", "stated", "unstated"),
    [({"iterations": 3}, {"receiver": "uura-sd"}, "iterations"), ({}, {"preset": "geometry-published"}, "users")],
)
def test_a_difference_that_is_not_stated_is_refused(changes, stated, unstated):
    with pytest.raises(ValueError, match=unstated):
        Scenario("geometry-ladder", 2, changes).versus(stated)


def test_growth_is_the_power_of_the_count():
    frames = given("frame_ms", {OURS: [24.0**2] * 5, RIVAL: [5.0**2] * 5})
    assert Growth("frame_ms", OURS, FEWER, count=lambda setup: setup.link.users).read(
        frames
    ).estimate.mean == pytest.approx(2)


def test_a_few_clean_frames_do_not_prove_a_low_error_rate():
    claim = Claim("key", "", "", "", [Trial(PUBLISHED, "", [Check("", Mean("pe", OURS), Needs(high=0.05))])])
    assert judge(claim, given("pe", {OURS: [0.0] * 5})).verdict is Verdict.UNDECIDED


def test_a_score_that_no_frame_has_is_unknown():
    frames = given("nmse", {OURS: [None] * 5, RIVAL: [0.1] * 5})
    for quantity in (Mean("nmse", OURS), Gap("nmse", OURS, FEWER)):
        reading = quantity.read(frames)
        assert reading.frames == 0 and math.isnan(reading.estimate.high)


def test_an_nmse_is_averaged_before_it_is_put_in_decibels():
    reading = Mean("nmse", OURS).read(given("nmse", {OURS: [0.05, 0.15, 0.1, 0.02, 0.18]}))
    assert (reading.estimate.mean, reading.unit) == (pytest.approx(-10), "dB")


def test_no_list_errors_give_the_poisson_bound():
    reading = RareListErrors("list_errors", OURS).read(given("list_errors", {OURS: [0.0] * 5}))
    assert reading.estimate == pytest.approx((0, 0, -math.log(0.025) / (5 * 24 * 6)))


def test_the_snr_cost_is_the_shift_between_two_curves():
    curves = [[point.but(snr_db=snr_db) for snr_db in (0, 2, 4)] for point in (OURS, RIVAL)]
    frames = given(
        "pe",
        {
            point: [0.1 * 2 ** (shift - point.changes["snr_db"])] * 5
            for curve, shift in zip(curves, (1.5, 0))
            for point in curve
        },
    )
    assert SnrCost(0.05, OURS, FEWER, [(0, 2, 4)] * 2).read(frames).estimate == pytest.approx((1.5, 1.5, 1.5))
    assert math.isnan(SnrCost(0.01, OURS, FEWER, [(0, 2, 4)] * 2).read(frames).estimate.mean)


def test_the_papers_nmse_charges_a_false_row_but_not_a_missed_one():
    sent = SlotDetection(codewords=np.array([1, 2]), beams=np.array([[2.0], [5.0]], np.complex64))
    found = SlotDetection(codewords=np.array([1, 7]), beams=np.array([[1.0], [0.5]], np.complex64))
    assert listed_nmse((sent,), (found,)) == pytest.approx((1 + 0.25) / 4)
