"""The cheapest one-to-one pairing of rows with columns.

SciPy finds it, but in one call that can take a minute on thousands of rows. Those go to a kernel that can be paused.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from uraviz.core.jit import bare_kernel
from uraviz.core.pausing import PIECE_STEPS, checkpoint
from uraviz.core.types import Index, Real

AT_ONCE_UP_TO = 2**28  # steps in the worst case, which is seldom near
FORBIDDEN, UNREACHED = 1e30, 1e300


def cheapest_pairs(costs: Real, maximize: bool = False) -> tuple[Index, Index]:
    """The paired rows, in order, and their columns. Every entry of the shorter side is paired.

    >>> cheapest_pairs(np.array([[3.0, 1.0, 2.0], [2.0, 0.0, 5.0]]))
    (array([0, 1]), array([2, 1]))
    """
    if costs.size * min(costs.shape) <= AT_ONCE_UP_TO:
        return linear_sum_assignment(costs, maximize)
    return pairs_in_pieces(-costs if maximize else costs)


def pairs_in_pieces(costs: Real) -> tuple[Index, Index]:
    """The Hungarian method with shortest augmenting paths (Jonker and Volgenant), with checkpoints."""
    tall = costs.shape[0] > costs.shape[1]
    wide = np.array(costs.T if tall else costs, float, order="C")
    np.fmax(np.fmin(wide, FORBIDDEN, out=wide), -FORBIDDEN, out=wide)  # NaN too
    rows, columns = wide.shape
    column_of, row_of, prices, seated = np.full(rows, -1), np.full(columns, -1), np.zeros(columns), 0
    scratch = np.empty(columns), np.empty(columns, np.int64), np.empty(columns, np.int64)
    while seated < rows:
        checkpoint()
        seated = _seat(wide, seated, PIECE_STEPS, column_of, row_of, prices, *scratch)
    if tall:
        return np.sort(column_of), np.argsort(column_of)
    return np.arange(rows), column_of


@bare_kernel
def _seat(
    costs: Real,
    new: int,
    steps: int,
    column_of: Index,
    row_of: Index,
    prices: Real,
    distance: Real,
    reached_from: Index,
    order: Index,
) -> int:
    """Pair the rows from `new` on until the steps are spent, and return how many are paired.

    Every paired row holds the column that is cheapest for it at these prices. `order` lists the settled columns first.
    """
    columns = len(prices)
    while new < len(costs) and steps > 0:
        for column in range(columns):
            distance[column], order[column] = UNREACHED, column
        row, offset, settled, nearest, least = new, 0.0, 0, 0, 0.0
        while row >= 0:
            least, chosen = UNREACHED, settled
            for place in range(settled, columns):
                column = order[place]
                through = offset + costs[row, column] + prices[column]
                if through < distance[column]:
                    distance[column], reached_from[column] = through, row
                if distance[column] < least or (distance[column] == least and row_of[column] < 0):
                    least, chosen = distance[column], place
            nearest, order[chosen] = order[chosen], order[settled]
            order[settled], row = nearest, row_of[nearest]
            settled, steps = settled + 1, steps - columns
            if row >= 0:
                offset = least - costs[row, nearest] - prices[nearest]
        for place in range(settled):
            prices[order[place]] += least - distance[order[place]]
        while nearest >= 0:
            row = row_of[nearest] = reached_from[nearest]
            column_of[row], nearest = nearest, column_of[row]
        new += 1
    return new
