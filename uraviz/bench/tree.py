"""Coded compressed sensing against the published points, and against stitching without parity."""

from collections.abc import Iterator

import numpy as np

from uraviz.analysis.published import FENGLER, TARGET_PE
from uraviz.bench.benchmark import Benchmark, Measurement, error_rate
from uraviz.experiments.experiment import preset

TOLERANCE_DB = 0.5
MESSAGES = 1600


class RequiredEbn0(Benchmark):
    """The Eb/N0 that covariance detection and the tree code need, against that of Fengler et al."""

    key = "tree"
    slow = True

    def measure(self) -> Iterator[Measurement]:
        for users in (100, 200):
            published, name = FENGLER.ebn0_db[users, 300], f"tree, ccs-covariance, {users} users"
            levels, rates = published + np.array([-TOLERANCE_DB, TOLERANCE_DB]), []
            for level in levels:
                point = error_rate(f"{name}, {level:.1f} dB", preset("tree", users=users, snr_db=level), MESSAGES)
                rates.append(max(point.value, 0.5 / MESSAGES))
                yield point
            # Over a decibel log Pe is nearly straight.
            needed = float(np.polyval(np.polyfit(np.log(rates), levels, 1), np.log(TARGET_PE)))
            detail = f"needs {needed:.2f} dB for Pe = {TARGET_PE}; Fengler et al. report {published} dB"
            yield Measurement(f"{name}: off the published Eb/N0", abs(needed - published), "dB", detail, TOLERANCE_DB)


class ParityPrice(Benchmark):
    """The same 96 bits on the `geometry` link with and without a tree code, at equal energy a bit."""

    key = "parity"
    slow = True

    def measure(self) -> Iterator[Measurement]:
        coded = {"slots": 32, "parity": "fengler"}
        frames = {"mig-matrix": {}, "ccs-covariance": coded, "cura": coded}
        for receiver, frame in frames.items():
            for ebn0_db in (19, 9, -1):
                experiment = preset("geometry", receiver=receiver, snr_kind="ebn0", snr_db=ebn0_db, **frame)
                link = experiment.setup.link
                rate = link.users * link.format.bits / link.format.channel_uses
                yield error_rate(f"geometry, {receiver}, {rate:g} bits a channel use, Eb/N0 {ebn0_db} dB", experiment)
