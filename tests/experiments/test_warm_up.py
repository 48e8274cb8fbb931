import os
import subprocess
import sys

import psutil
import pytest

from uraviz.bench.live_app import serving
from uraviz.core.jit import uncompiled_kernels
from uraviz.experiments import warm_up as module
from uraviz.experiments.warm_up import compile_all, warm_up


def test_the_presets_reach_every_kernel_and_then_no_process_is_started():
    compile_all()
    assert uncompiled_kernels() == []
    assert warm_up.__wrapped__() is None


def test_the_process_is_polite_and_ends_with_its_parent(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))  # so that it has a minute's work
    monkeypatch.setattr(module, "uncompiled_kernels", lambda: ["some"])
    monkeypatch.setattr(module, "LOWEST_PRIORITY", nice := os.nice(0) + 1)
    with warm_up.__wrapped__() as process:
        assert os.getpriority(os.PRIO_PROCESS, process.pid) == nice
        process.stdin.close()
        assert process.wait(60) == 0
    assert len(list(tmp_path.rglob("*.nbi"))) < 3


def test_a_stopped_server_leaves_no_process_behind(tmp_path):
    script = tmp_path / "warming.py"
    script.write_text(
        "import panel, uraviz.experiments.warm_up as warm\n"
        "warm.uncompiled_kernels = lambda: ['some']\n"
        "warm.warm_up()\n"
        "panel.Row().servable()\n"
    )
    with serving(["panel", "serve", str(script), "--warm"]) as server:
        [child] = psutil.Process(server.process.pid).children()
        child.suspend()  # as if it got no turn on a busy machine
    left = child.is_running()
    if left:
        child.kill()
    assert not left


@pytest.mark.parametrize(("variable", "lacking"), [("NUMBA_CACHE_DIR", True), ("NUMBA_DISABLE_JIT", False)])
def test_what_the_cache_lacks_is_noticed(variable, lacking, tmp_path):
    program = "import uraviz.core.codes.ldpc, uraviz.core.jit as jit; print(bool(jit.uncompiled_kernels()))"
    variables = os.environ | {variable: str(tmp_path) if lacking else "1"}
    assert subprocess.check_output([sys.executable, "-c", program], env=variables, text=True) == f"{lacking}\n"
