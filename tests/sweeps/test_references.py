import math

import holoviews as hv
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uraviz
from uraviz.cli import main
from uraviz.files.input_file import InputFile
from uraviz.sweeps.plan import Plan
from uraviz.sweeps.references.reference import Reference

POINTS = [(-1.5, 0.5), (0.0, 0.125), (2.0, 0.002)]
PLAIN = "snr_db,pe\n-1.5,0.5\n0,0.125\n2,0.002\n"
SEMICOLONS = "SNR (dB);Pe\n-1,5;0,5\n0;0,125\n2;2,00E-03\n"
AFF3CT = """[metadata]
title=Polar (64, 32)
[trace]
#    ** Info. bits (K) = 32
# ----------|----------||----------|----------|----------|----------|----------||----------|----------
#     Es/N0 |    Eb/N0 ||      FRA |       BE |       FE |      BER |      FER ||  SIM_THR |    ET/RT
#      (dB) |     (dB) ||          |          |          |          |          ||   (Mb/s) | (hhmmss)
# ----------|----------||----------|----------|----------|----------|----------||----------|----------
      -4.51 |    -1.50 ||      200 |      640 |      100 | 1.00e-01 | 5.00e-01 ||    2.000 | 00h00'00
      -3.01 |     0.00 ||      800 |      512 |      100 | 2.00e-02 | 1.25e-01 ||    3.125 | 00h00'01
      -1.01 |     2.00 ||    50000 |      320 |      100 | 2.00e-04 | 2.00e-03 ||    4.250 | 00h00'09  x
# End of the simulation.
"""
SAVED = {
    "plain": PLAIN,
    "digitised": "2, 0.002\n-1.5, 0.5\n0, 0.125\n",
    "digitised with decimal commas": "2; 0,002\n-1,5; 0,5\n0; 0,125\n",
    "aff3ct": AFF3CT,
    "semicolons": SEMICOLONS,
    "title, empty rows and a footnote": "My results, 2026;\n;\n"
    + SEMICOLONS.replace("\n0;", "\n;\n\n0;")
    + "\nSource: me",
    "typographic": "Eb/N0;PUPE\n−1,5\u00a0dB;5×10⁻¹\n0 dB;12,5 %\n+2 dB;2·10^-3\n",
    "utf-16": SEMICOLONS.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "windows": ("sep=;\nMesure à 20 °C\n" + SEMICOLONS).encode("cp1252"),
    "quoted": '\ufeff"SNR","Pe"\r"-1,5","0,5"\r"0","0,125"\r"2","0,002"\r',
    "percent": "Eb/N0 [dB],Pe [%]\n-1.5,50\n0,12.5\n2,0.2\n4,n/a\n",
    "y first, with an index": ",pe,snr_db\n0,0.5,-1.5\n1,0.125,0\n2,0.002,2\n",
    "spaces": "# Eb/N0 (dB)  error rate\n -1.5   0.5\n  0     .125\n  2     2e-3\n",
    "header again": PLAIN.replace("\n2,", "\nsnr_db,pe\n2,"),
    "markdown": "| SNR | Pe |\n|---|---|\n| -1.5 | 0.5 |\n| 0 | 0.125 |\n| 2 | 0.002 |\n",
}


def plan_of(over=None, target_pe=None, **changes):
    setup = uraviz.preset("classroom", **{"snr_kind": "ebn0"} | changes).setup
    return Plan.of([setup], over or {"snr_db": [0, 2]}, target_pe)


PLAN = plan_of()


def curves(content, plan=PLAN, score=None):
    content = content.encode() if isinstance(content, str) else content
    return Reference.read(InputFile.uploaded("mine.csv", content)).curves(plan, score)


def points(content, *arguments):
    return {curve.label: [(mark.x, mark.y) for mark in curve.marks] for curve in curves(content, *arguments)}


@pytest.mark.parametrize("form", SAVED)
def test_one_curve_reads_the_same_however_it_was_saved(form):
    assert points(SAVED[form]) == {"mine": [pytest.approx(point) for point in POINTS]}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("A,,B,\nX,Y,X,Y\n0,0.5,1,0.4\n2,0.1,,\n", {"mine: A": [(0, 0.5), (2, 0.1)], "mine: B": [(1, 0.4)]}),
        (
            "SNR;50;100\n0;0,5;0,6\n2;;0,2\n4;0,1;-\n",
            {"mine: 50": [(0, 0.5), (4, 0.1)], "mine: 100": [(0, 0.6), (2, 0.2)]},
        ),
        (
            "scheme,snr,pe\na,0,.5\na,2,.1\nb,0,.6\nb,2,.2",
            {"mine: a": [(0, 0.5), (2, 0.1)], "mine: b": [(0, 0.6), (2, 0.2)]},
        ),
    ],
)
def test_a_file_may_hold_several_curves(content, expected):
    assert points(content) == expected


def test_our_own_csv_comes_back_curve_by_curve(tiny, tmp_path):
    result = uraviz.sweep(tiny, {"snr_db": [-9, -3], "users": [4, 6]}, frames=2, workers=1)
    result.save_csv(tmp_path / "ours.csv")
    read = points((tmp_path / "ours.csv").read_bytes(), result._ledger.plan)
    assert read == {f"mine: users={n}": list(zip(rows.snr_db, rows.pe)) for n, rows in result.table.groupby("users")}


def test_a_named_snr_is_converted_and_every_guess_is_said():
    (curve,) = curves("Eb/N0,FER\n10,0.1\n", plan_of(snr_kind="per-user"))
    assert curve.marks[0].x == pytest.approx(10 + 10 * math.log10(60 / 240)) and "moved by -6.02 dB" in curve.assumes
    assert "'FER' as Error rate Pe" in curve.assumes
    assert "column 1 is drawn as Eb/N0" in curves(SAVED["digitised"])[0].assumes
    (curve,) = curves("snr,nmse\n0,0.1\n", PLAN, "nmse")
    assert curve.marks[0].y == pytest.approx(-10) and "taken for a ratio" in curve.assumes
    assert points("snr,nmse\n0,-3\n", PLAN, "nmse") == {"mine": [(0, -3)]}
    assert points("Ka;Eb/N0\n1.000;-7,5\n", plan_of({"users": [4]}, 0.05)) == {"mine": [(1000, -7.5)]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,5,0,25\n2,5,0,125\n", "save it with semicolons"),
        ("snr,pe\n1,0,25\n", "Line 2 has 3 cells"),
        ("1,125;1,250\n2,250;1,125\n", "'1,125' in line 1 may mark decimals or thousands"),
        ("0;0,5\n2;0.25\n", "mixes decimal points and commas"),
        ("0,50\n2,12\n", "If it is a percentage"),
        ("0,-1\n2,-2\n", "If it is a logarithm"),
        ("0,0.5\n1,O.3\n2,0.1\n3,0.1\n", "Line 2 has 'O.3'"),
        ("0,0.5\n1,0.3\nsecond curve\n2,0.1\n", "Line 3 has 'second curve'"),
        ("0,0.5\n2,0.3\n0,0.4\n2,0.1\n", "Lines 1 and 3 have the same x"),
        ("users,pe\n10,0.1\n", "first column is 'users'"),
        ("snr,BER\n10,0.1\n", "It has 'BER'"),
        ("0,1e999\n", "where a number is expected"),
        ("just words\n", "No line has two numbers"),
        (b"PK\x03\x04rest", "workbook"),
        (b"\0\0\1\2\0", "not text"),
        (b"", "empty"),
        pytest.param(b"0,1\n" * 300_000, "1 MB at most", id="large"),
    ],
)
def test_a_doubt_is_refused_with_its_cause(content, cause):
    with pytest.raises(uraviz.InputError, match=r"^'mine\.csv': ") as refusal:
        curves(content)
    assert cause in str(refusal.value)


PIECES = st.sampled_from([*'0125.,,;;\t|\n\n\n -−e%#"x', "snr", "pe", "X", "Y", "1,000", "0.5", "dB", "10^"])


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(PIECES, max_size=40).map("".join) | st.binary(max_size=40), st.sampled_from(["pe", "nmse"]))
def test_any_text_gives_finite_points_or_a_clear_error(content, score):
    try:
        read = curves(content, PLAN, score)
    except uraviz.InputError:
        return
    assert all(math.isfinite(mark.x + mark.y) for curve in read for mark in curve.marks)


def test_python_and_the_command_draw_it(tiny, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "_<b>$mine$.csv").write_text(PLAIN)
    result = uraviz.sweep(tiny, {"snr_db": [0]}, frames=1, workers=1, reference="_<b>$mine$.csv")
    (theirs,) = (layer for layer in result.plot() if isinstance(layer, hv.Curve) and "mine" in layer.label)
    assert list(zip(theirs["x"], theirs["y"])) == POINTS
    assert len(result.plot(reference=[])) < len(result.plot())
    command = ["sweep", "classroom", "--set", "users=2", "--over", "snr_db=0", "--frames", "1", "--workers", "1"]
    assert main([*command, "--out", "s.jsonl", "--figure", "f.svg", "--reference", "_<b>$mine$.csv"]) == 0
    assert "'snr_db' is drawn as SNR" in capsys.readouterr().out
    assert ">_&lt;b&gt;$mine$<" in (tmp_path / "f.svg").read_text()
    assert main([*command, "--out", "t.jsonl", "--reference", "absent.csv"]) == 2
    assert main([*command, "--out", "t.jsonl", "--csv", "_<b>$mine$.csv", "--reference", "_<b>$mine$.csv"]) == 2
    assert not (tmp_path / "t.jsonl").exists() and (tmp_path / "_<b>$mine$.csv").read_text() == PLAIN


@pytest.mark.parametrize("slip", ["(1.5)", "1.5-", "ca. 1", "#DIV/0!", "inf"])
def test_a_first_point_with_a_slip_is_not_taken_for_the_header(slip):
    with pytest.raises(uraviz.InputError, match=r"Line 2 has .* where a number is expected"):
        curves(PLAIN.replace("-1.5", slip), PLAN)


def test_a_point_without_x_is_left_out_aloud():
    assert "Line 2 has no x" in curves(PLAIN.replace("-1.5", "n/a"), PLAN)[0].assumes
