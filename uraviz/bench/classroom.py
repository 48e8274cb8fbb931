"""The app under a class of visitors, on loopback. The visitors run on the same cores as the server."""

import asyncio
import time
from collections.abc import Iterator

import numpy as np

from uraviz.bench.benchmark import Benchmark, Measurement
from uraviz.bench.live_app import Server, serving
from uraviz.bench.visitor import Visitor

VISITORS, ARRIVAL_SECONDS, MOVES, MOVE_SECONDS = 60, 10, 4, 10
VISITS, EXPIRY_SECONDS = 200, 55
HEAVY_LINKS = ("?preset=fasura", "?preset=tensor&users=400&snr_db=-6", "?preset=angular&users=300&receiver=best")
PROBES = 5


class HeavyNeighbours(Benchmark):
    """An ordinary visit, alone and while three other visitors wait for frames of many seconds."""

    key, order = "neighbours", 2

    def measure(self) -> Iterator[Measurement]:
        with serving() as server:
            alone, beside = asyncio.run(self._visits(f"{server.url}explorer"))
        detail = f"{np.median(beside):.2f} s against {np.median(alone):.2f} s, medians of {PROBES}"
        yield Measurement(
            "Wait beside three heavy visitors", float(np.median(beside) / np.median(alone)), "x", detail, 2
        )

    async def _visits(self, url: str) -> tuple[list[float], list[float]]:
        async def ordinary(seed: int) -> float:
            await asyncio.sleep(1.5)
            visitor, started = Visitor(url, f"?seed={seed}"), time.monotonic()
            await visitor.arrive()
            visitor.leave()
            return time.monotonic() - started

        await _visit(url)
        alone, beside = [], []
        for turn in range(PROBES):
            alone.append(await ordinary(2 * turn + 1))
            heavy = [Visitor(url, f"{link}&seed={turn}") for link in HEAVY_LINKS]
            for visitor in heavy:
                await visitor.arrive(wait=False)
            beside.append(await ordinary(2 * turn + 2))
            for visitor in heavy:
                visitor.leave()
        return alone, beside


class ClassLoad(Benchmark):
    """Sixty visitors arrive within 10 s, and then each moves a slider every 10 s."""

    key, slow = "class", True

    def measure(self) -> Iterator[Measurement]:
        with serving() as server:
            arrivals, answers = asyncio.run(self._lesson(f"{server.url}explorer"))
        yield Measurement("First arrival to the last first result", max(arrivals), "s", f"{VISITORS} visitors", 20)
        yield Measurement("Slider answer, median", float(np.median(answers)), "s")
        yield Measurement("95th percentile", float(np.percentile(answers, 95)), "s", f"{len(answers)} new frames", 2)

    async def _lesson(self, url: str) -> tuple[list[float], list[float]]:
        visitors, rng = [Visitor(url) for _ in range(VISITORS)], np.random.default_rng(0)
        await _visit(url)
        started = time.monotonic()

        async def arrive(visitor: Visitor, delay: float) -> float:
            await asyncio.sleep(delay)
            await visitor.arrive()
            return time.monotonic() - started

        async def move(visitor: Visitor, delay: float, snr_db: float) -> float:
            await asyncio.sleep(delay)
            released = time.monotonic()
            await visitor.move("snr_db", snr_db, f"SNR {snr_db:.1f} dB total")
            return time.monotonic() - released

        async def work(visitor: Visitor, number: int, phase: float) -> list[float]:
            # No two moves ask for the same frame, so the cache of results is no help.
            values = [round(0.02 + 0.1 * (number + VISITORS * turn), 2) for turn in range(MOVES)]
            return [await move(visitor, MOVE_SECONDS if turn else phase, value) for turn, value in enumerate(values)]

        arrivals = await asyncio.gather(*map(arrive, visitors, rng.uniform(0, ARRIVAL_SECONDS, VISITORS)))
        answers = await asyncio.gather(*map(work, visitors, range(VISITORS), rng.uniform(0, MOVE_SECONDS, VISITORS)))
        for visitor in visitors:
            visitor.leave()
        return arrivals, [seconds for each in answers for seconds in each]


class Visits(Benchmark):
    """The server's memory over 200 visits that each move a slider and leave."""

    key, slow = "visits", True

    def measure(self) -> Iterator[Measurement]:
        with serving() as server:
            megabytes = [asyncio.run(self._quarter(server)) for _ in range(4)]
        detail = "MB after each 50: " + ", ".join(f"{each:.0f}" for each in megabytes)
        yield Measurement("Growth a visit over the last 100", (megabytes[3] - megabytes[1]) / 100, "MB", detail, 0.3)

    async def _quarter(self, server: Server) -> float:
        import psutil

        async def stream() -> None:
            for _ in range(VISITS // 4 // 2):
                await _visit(f"{server.url}explorer")

        await asyncio.gather(stream(), stream())
        await asyncio.sleep(EXPIRY_SECONDS)
        process = psutil.Process(server.process.pid)
        return sum(each.memory_info().rss for each in [process, *process.children()]) / 2**20


async def _visit(url: str) -> None:
    visitor = Visitor(url)
    await visitor.arrive()
    await visitor.move("users", 20, " of 20")
    visitor.leave()
