"""The seconds that the pieces of a FASURA receiver take; see `core.cost`."""

from uraviz.core.cost import work
from uraviz.core.fasura.codebook import GRAM_ROWS, POOL_SIZE
from uraviz.model.fasura.records import FasuraFormat

# Later rounds have fewer users, so together the rounds cost about this many first ones.
USUAL_ROUNDS = 2.5


def rounds(format: FasuraFormat, users: int) -> float:
    """Users who share an index come out one after the other."""
    return USUAL_ROUNDS + 15 * min(users / 2**format.index_bits, 0.5)


def pilot_scores(format: FasuraFormat) -> float:
    rows, indices = 2 * format.pilots, 2**format.index_bits
    flops = 4 * rows**2 * format.array.antennas + 8 * indices**1.5
    return work(flops=flops, entries=5 * rows**2 + indices * (20 + 2 * rows / GRAM_ROWS), calls=300)


def spreading_scores(format: FasuraFormat) -> float:
    each = work(flops=4 * POOL_SIZE * format.chips**2, entries=3 * 2**format.index_bits, calls=8)
    return format.symbols * each + work(entries=4 * POOL_SIZE * format.chips**2)


def estimates(format: FasuraFormat, users: int) -> float:
    """Channels from the whole frame, then symbols. Conjugate gradients slow down as users fill the dimensions."""
    uses, antennas = format.channel_uses, format.array.antennas
    channels = work(flops=8 * users * (uses * (users + antennas) + users**2), entries=20 * uses * users, calls=200)
    spread = format.symbols * format.chips * users
    iterations = 4 + 16 * min(users / (format.chips * antennas), 1)
    return channels + iterations * work(flops=16 * spread * antennas, entries=8 * spread, calls=format.symbols + 40)


def list_decoding(format: FasuraFormat, users: float, list_size: int) -> float:
    paths, length = min(list_size, 2**format.word_bits), format.code_length
    return users * work(entries=(paths + 30) * (3 * length + 12 * format.word_bits), calls=10)
