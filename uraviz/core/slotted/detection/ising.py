"""Belief propagation on the Ising field that ties each beam's support to its four neighbours'.

p(b) is proportional to exp(-alpha sum b_m + beta sum b_m b_n) over b = +-1 (Xie et al., eq. 14).
Messages are odds: k = (z w + 1) / (z + w), with w = e^(2 beta) and z the sender's odds without the receiver.
"""

import math

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import bare_kernel, helper
from uraviz.core.types import Real

FROM_LEFT, FROM_RIGHT, FROM_BELOW, FROM_ABOVE = range(4)


def support_posterior(evidence: Real, messages: Real, array_rows: int, alpha: float, beta: float, sweeps: int) -> Real:
    """Update `messages` in place and return each beam's probability of being active.

    evidence: (beams, codewords), likelihood ratios. messages: (4, beams, codewords), ones at the start.
    Every codeword has a field of its own; they lie along the last axis so that the loops vectorise.
    """
    if messages.shape != (4, *evidence.shape) or len(evidence) % array_rows:
        raise ValueError("Expected four messages for each beam of a whole grid.")
    posterior = np.empty_like(evidence)
    _propagate(evidence, messages, array_rows, math.exp(-2 * alpha), math.exp(2 * beta), sweeps, posterior)
    return posterior


def prior_odds(messages: Real, alpha: float) -> Real:
    """Each beam's odds of being active, its own evidence left out."""
    return math.exp(-2 * alpha) * messages.prod(0)


@helper
def _send(messages: Real, evidence: Real, beam: int, step: int, way: int, field: float, coupling: float) -> None:
    """Pass on to beam + step all that this beam has heard from elsewhere. Opposite ways differ in their last bit."""
    out, own = messages[way, beam + step], evidence[beam]
    behind, beside, opposite = messages[way, beam], messages[way ^ 2, beam], messages[way ^ 3, beam]
    for codeword in range(len(out)):
        odds = field * own[codeword] * behind[codeword] * beside[codeword] * opposite[codeword]
        out[codeword] = (odds * coupling + f32(1)) / (odds + coupling)


@bare_kernel
def _propagate(
    evidence: Real, messages: Real, rows: int, field: float, coupling: float, sweeps: int, posterior: Real
) -> None:
    beams, bias = len(evidence), f32(field)
    for half_sweep in range(2 * sweeps):
        back = half_sweep % 2
        step = 1 - 2 * back
        for count in range(beams):
            beam = beams - 1 - count if back else count
            if count + rows < beams:
                _send(messages, evidence, beam, step * rows, FROM_LEFT + back, bias, f32(coupling))
            if (count + 1) % rows:
                _send(messages, evidence, beam, step, FROM_BELOW + back, bias, f32(coupling))
    for beam in range(beams):
        for codeword in range(evidence.shape[1]):
            across = messages[FROM_LEFT, beam, codeword] * messages[FROM_RIGHT, beam, codeword]
            upright = messages[FROM_BELOW, beam, codeword] * messages[FROM_ABOVE, beam, codeword]
            odds = bias * across * upright * evidence[beam, codeword]
            posterior[beam, codeword] = odds / (odds + f32(1))
