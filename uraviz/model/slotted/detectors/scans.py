"""The work of a detector that iterates on a working set, and now and then scans the whole codebook."""

from collections.abc import Sequence

from uraviz.core.cost import work
from uraviz.model.slotted.records import SlottedFormat


def scan_seconds(format: SlottedFormat, working_rows: int, scan_at: Sequence[int], iterations: int) -> float:
    """Of all the scans in one slot."""
    scans = sum(each < iterations for each in scan_at) if working_rows < format.codewords else 0
    entries = format.codewords * format.array.antennas
    return scans * work(flops=8 * format.samples * entries, entries=2 * entries + 10 * format.codewords, calls=40)
