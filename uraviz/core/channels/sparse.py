"""A toy channel that matches the prior of Xie et al. exactly."""

import numpy as np

from uraviz.core.channels.fading import ChannelRequest, Propagation, evolve


def sparse_channels(request: ChannelRequest, active_beams: int) -> Propagation:
    """Each user fills one patch of neighbouring beams with Laplace values, and no other beam."""
    array, users = request.array, request.users
    count = min(active_beams, array.antennas)
    height = min(array.rows, max(int(np.sqrt(count)), -(-count // array.cols)))
    width = -(-count // height)
    corner = request.stream("patch").random((users, 2)) * [array.cols - width + 1, array.rows - height + 1]
    cols, rows = np.divmod(np.arange(count), height)
    support = (corner[:, :1].astype(int) + cols) * array.rows + corner[:, 1:].astype(int) + rows

    scale = np.sqrt(array.antennas / (4 * count))
    values = request.stream("gains").laplace(scale=scale, size=(users, request.slots, count, 2)) @ [1, 1j]
    beams = np.zeros((request.slots, users, array.antennas), np.complex64)
    beams[:, np.arange(users)[:, None], support] = evolve(values, request.correlation)
    return Propagation(array.to_antennas(beams), np.ones(users))
