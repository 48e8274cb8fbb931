"""Belief propagation on the Ising field that ties each beam's support to its four neighbours'.

p(b) is proportional to exp(-alpha sum b_m + beta sum b_m b_n) over b = +-1 (Xie et al., eq. 14).
Messages are odds: k = (z w + 1) / (z + w), with w = e^(2 beta) and z the sender's odds without the receiver.
"""

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import inline, kernel
from uraviz.core.types import Real

FROM_LEFT, FROM_RIGHT, FROM_BELOW, FROM_ABOVE = range(4)


def support_odds(evidence: Real, messages: Real, array_rows: int, alpha: float, beta: float, sweeps: int) -> Real:
    """Update `messages` in place and return each beam's odds of being active, its own evidence left out.

    evidence: (beams, codewords), likelihood ratios. messages: (4, beams, codewords), ones at the start.
    Every codeword has a field of its own; they lie along the last axis so that the loops vectorise.
    """
    if messages.shape != (4, *evidence.shape) or len(evidence) % array_rows:
        raise ValueError("Expected four messages for each beam of a whole grid.")
    odds = np.empty_like(evidence)
    _propagate(evidence, messages, array_rows, f32(np.exp(-2 * alpha)), f32(np.exp(2 * beta)), sweeps, odds)
    return odds


@inline
def _send(out: Real, evidence: Real, first: Real, second: Real, third: Real, field: float, coupling: float) -> None:
    for codeword in range(out.size):
        odds = field * evidence[codeword] * first[codeword] * second[codeword] * third[codeword]
        out[codeword] = (odds * coupling + f32(1)) / (odds + coupling)


@kernel
def _propagate(
    evidence: Real, messages: Real, rows: int, field: float, coupling: float, sweeps: int, odds: Real
) -> None:
    beams = len(evidence)
    left, right = messages[FROM_LEFT], messages[FROM_RIGHT]
    below, above = messages[FROM_BELOW], messages[FROM_ABOVE]
    for _ in range(sweeps):
        for m in range(beams):
            if m + rows < beams:
                _send(left[m + rows], evidence[m], left[m], below[m], above[m], field, coupling)
            if (m + 1) % rows:
                _send(below[m + 1], evidence[m], left[m], right[m], below[m], field, coupling)
        for m in range(beams - 1, -1, -1):
            if m >= rows:
                _send(right[m - rows], evidence[m], right[m], below[m], above[m], field, coupling)
            if m % rows:
                _send(above[m - 1], evidence[m], left[m], right[m], above[m], field, coupling)
    for m in range(beams):
        for codeword in range(odds.shape[1]):
            across = left[m, codeword] * right[m, codeword]
            odds[m, codeword] = field * across * below[m, codeword] * above[m, codeword]
