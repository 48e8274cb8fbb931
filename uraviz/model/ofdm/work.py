"""The seconds that the stages of an OFDM receiver take; see `core.cost`."""

from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.core.cost import work
from uraviz.core.ofdm.graph import COARSE_TURN, most_paths
from uraviz.core.ofdm.offsets import FINE_TURN
from uraviz.model.ofdm.records import OfdmFormat


def hypotheses(format: OfdmFormat, turn: float = COARSE_TURN) -> int:
    """The pairs of timing offset and CFO that are tried on a path."""
    return len(format.grid.cfo_grid(format.cfo_max, turn)) * (format.grid.delays if format.orthogonal else 1)


def paths(format: OfdmFormat, users: int) -> float:
    """How many the tree decoder is expected to hand to the graph."""
    wrong = expected_wrong_paths(format.codeword_bits, format.parity, users)[-1]
    return min(min(users, 2**format.key_bits) + wrong, most_paths(hypotheses(format)))


def learning(format: OfdmFormat, users: int, iterations: int, screening: bool) -> float:
    rows, samples = format.codewords * format.grid.delays, format.subcarriers * format.array.antennas
    kept = min(0.05 * rows + 3 * users, rows) if screening else rows
    entries = (format.subcarriers + 10 * format.array.antennas) * kept + 30 * rows + 20 * samples
    return format.slots * iterations * work(flops=samples * (16 * kept + 2 * rows), entries=entries, calls=150)


def structured_gamp(format: OfdmFormat) -> float:
    """Of one iteration."""
    envelopes = 2**format.key_bits * format.slots * format.subcarriers * format.array.antennas
    return work(flops=16 * envelopes * hypotheses(format) * format.grid.delays, entries=20 * envelopes, calls=300)


def peeling(format: OfdmFormat, users: int, found: float) -> float:
    node = format.array.antennas * (1 if format.orthogonal else format.grid.delays)
    weighing = format.slots * (format.slots * node / 2 + 2 * hypotheses(format)) + 100
    # Each user that is peeled off has the paths through its nodes weighed again.
    again = 1 + found * min(format.slots / min(users, format.codewords), 1) / 4
    entries = (
        paths(format, users) * (again * weighing + found * format.slots) + 4 * format.slots * format.codewords * node
    )
    return work(entries=entries, calls=300 + 50 * found)


def equalising(format: OfdmFormat, found: float) -> float:
    """And decoding."""
    antennas, elements = format.array.antennas, (format.symbols - format.slots) * format.subcarriers
    load = 1 + found * format.code_length / elements
    responses = 0 if format.orthogonal else found * format.subcarriers * antennas
    entries = found * format.code_length * (load * (antennas / 2 + load) + 3 * antennas + 300) + 4 * responses
    return work(flops=8 * responses * format.grid.delays, entries=entries + 6 * elements * antennas, calls=400)


def fine_search(format: OfdmFormat, found: float) -> float:
    tried, timings = hypotheses(format, FINE_TURN), format.grid.delays if format.orthogonal else 1
    flops = 8 * (format.symbols * tried + format.channel_uses * timings)
    return found * work(flops=flops, entries=20 * tried + 2 * format.channel_uses)


def joint_fit(format: OfdmFormat, found: float) -> float:
    """Two fits, and the retuning between them."""
    antennas, taps = format.array.antennas, found * (1 if format.orthogonal else min(4, format.grid.delays))
    preamble, matches = format.slots * format.subcarriers, found * format.grid.delays
    flops = 16 * taps * (preamble * (taps + 2 * antennas) + taps**2)
    flops += 8 * matches * (preamble * antennas + format.symbols**2 * (antennas + 49))
    entries = format.code_length * antennas * (4 * taps + matches) + 8 * found * format.channel_uses
    return work(flops=flops, entries=entries + 20 * taps * preamble, calls=500)
