"""How well each track's forecast explains each row of a slot.

The part of a row r across the mean m counts in full. The part along it, r = alpha m, counts only as far as
the phase and length of alpha were foreseen: ||r - m||^2 at one extreme, ||r||^2 (1 - cos^2) at the other.
"""

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import kernel
from uraviz.core.power import TINY
from uraviz.core.quick import log
from uraviz.core.slotted.stitching.forecast import Forecast
from uraviz.core.types import Complex, Real

# The stated variances count as this many beams; beyond that a row's own misfit tells its error.
STATED_BEAMS = 8
FINEST_MISFIT = 1e-5  # of a row's energy: the resolution of single precision


def evidence(beams: Complex, error_var: Real, forecast: Forecast) -> Real:
    """The log-likelihood ratio that a row is a track's rather than noise of unknown power: (rows, tracks)."""
    return _compared(beams, error_var, forecast)[1]


def misfit_ratio(beams: Complex, error_var: Real, forecast: Forecast) -> Real:
    """What a track leaves of a row, over the row's own energy. beams: (rows, beams). Returns (rows, tracks)."""
    return _compared(beams, error_var, forecast)[0]


def _compared(beams: Complex, error_var: Real, forecast: Forecast) -> tuple[Real, Real]:
    mean = forecast.mean
    energy, expected = np.vecdot(beams.view(f32), beams.view(f32)), np.vecdot(mean.view(f32), mean.view(f32))
    variances = error_var, forecast.var, forecast.gain_var, forecast.phase_var
    return _compare(beams @ mean.conj().T, energy, expected, *variances, beams.shape[1] + STATED_BEAMS)


@kernel
def _compare(
    inner: Complex,
    energy: Real,
    expected: Real,
    error_var: Real,
    var: Real,
    gain_var: Real,
    phase_var: Real,
    beams: int,
) -> tuple[Real, Real]:
    """inner: (rows, tracks). energy, error_var: (rows,). The rest: (tracks,). Returns the ratio and the evidence."""
    ratios, scores = np.empty(inner.shape, f32), np.empty(inner.shape, f32)
    for row in range(len(energy)):
        whole = energy[row]
        error = f32(STATED_BEAMS) * error_var[row] + f32(FINEST_MISFIT) * whole + f32(TINY)
        for track in range(len(expected)):
            size = expected[track] + f32(TINY)
            real, imag = inner[row, track].real / size, inner[row, track].imag / size
            length, stated = np.sqrt(real * real + imag * imag), error + f32(STATED_BEAMS) * var[track]
            across = max(whole - length * length * size, f32(0)) + stated
            blur = across / f32(2 * beams)
            of_length, of_phase = blur / (blur + size * gain_var[track]), blur / (blur + size * phase_var[track])
            along = size * (of_length * (length - f32(1)) * (length - f32(1)) + f32(2) * of_phase * (length - real))
            ratios[row, track] = max((across + along) / (whole + stated), f32(TINY))
            # The second term is the price of the free gain.
            scores[row, track] = f32(0.5) * log(of_length * of_phase + f32(TINY))
        for track in range(len(expected)):
            scores[row, track] -= f32(beams) * log(ratios[row, track])
    return ratios, scores
