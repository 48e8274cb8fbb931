"""The OFDM frames that are refused, each with the setting to change."""

from uraviz.core.codes.ldpc import FEWEST_CHECKS
from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.core.ofdm.graph import COARSE_TURN, most_paths
from uraviz.errors import SettingError, require_memory
from uraviz.model.ofdm.records import OfdmFormat

MOST_KEY_BITS = 62


def check_link(format: OfdmFormat, users: int, taps: int) -> None:
    """Raise a SettingError if the frame cannot be built, or would be too large to decode."""
    for wrong, message in _rules(format, taps):
        if wrong:
            raise SettingError(message)
    antennas, delays = format.array.antennas, format.grid.delays
    require_memory(48 * format.channel_uses * antennas, "symbols, subcarriers or antennas")
    require_memory(32 * users * format.channel_uses, "users, symbols or subcarriers")
    largest = format.subcarriers + format.symbols * (delays + format.symbols * delays / antennas)
    require_memory(32 * max(users, format.codewords) * antennas * largest, "users, antennas, symbols or timing_max")
    if not format.orthogonal:
        rows = format.codewords * delays
        need = 16 * rows * format.slots * (format.subcarriers + 4 * antennas)
        require_memory(need, "codeword_bits, timing_max, delay_spread or antennas")
    _check_paths(format, users)


def _rules(format: OfdmFormat, taps: int) -> list[tuple[bool, str]]:
    data_elements = (format.symbols - format.slots) * format.subcarriers
    most_key_bits, shortest = min(format.bits - 1, MOST_KEY_BITS), format.coded_bits + FEWEST_CHECKS
    return [
        (
            format.subcarriers * format.subcarrier_step > format.fft_size,
            "subcarriers x subcarrier_step must not exceed fft_size. Lower either.",
        ),
        (
            format.timing_max + format.delay_spread > format.cyclic_prefix,
            f"timing_max + delay_spread must fit in the cyclic_prefix of {format.cyclic_prefix} samples.",
        ),
        (format.cyclic_prefix > format.fft_size, "cyclic_prefix must not exceed fft_size."),
        (taps > format.delay_spread + 1, f"{taps} taps need a delay_spread of {taps - 1} or more."),
        (
            format.orthogonal and taps > 1,
            "The identity codebook sounds one subcarrier, so it needs taps=1. For more, set codebook=gaussian.",
        ),
        (
            format.orthogonal and format.codewords > format.subcarriers,
            "The identity codebook needs 2^codeword_bits <= subcarriers. Lower codeword_bits.",
        ),
        (
            format.key_bits > most_key_bits,
            f"The preamble would carry {format.key_bits} bits, and {most_key_bits} is the most. "
            "Add parity, lower slots or raise message_bits.",
        ),
        (format.code_length < shortest, f"code_length must be {shortest} or more for this many message_bits."),
        (
            format.code_length > data_elements,
            f"A code_length of {format.code_length} does not fit in {max(data_elements, 0)} data elements. "
            "Raise symbols or subcarriers.",
        ),
    ]


def _check_paths(format: OfdmFormat, users: int) -> None:
    grid = format.grid
    hypotheses = len(grid.cfo_grid(format.cfo_max, COARSE_TURN)) * (grid.delays if format.orthogonal else 1)
    expected = max(expected_wrong_paths(format.codeword_bits, format.parity, users))
    if expected > most_paths(hypotheses):
        raise SettingError(
            f"With this parity the tree decoder would grow about {expected:,.0f} wrong paths, and "
            f"{most_paths(hypotheses):,} is the most at these offset ranges. Add parity, or lower users or cfo_max."
        )
