"""Find every place where a function of one variable crosses zero, for many functions at once."""

from collections.abc import Callable

import numpy as np

from ivtlab.core.curve import Floats, Integers

CELLS = 96
"""The range is searched in this many cells. Two roots within one cell are missed."""
HALVINGS = 56
"""Enough to narrow a cell to the last digit of a float."""
BATCH = 512
"""Functions searched at once, which bounds the memory."""

Function = Callable[[Floats, Integers], Floats]
"""Its arguments broadcast: the variable, and which of the functions is meant."""


def crossings(function: Function, low: Floats, high: Floats) -> tuple[Integers, Floats]:
    """All roots of function k from low[k] to high[k], as the k of each and its value."""
    owners, roots = [np.empty(0, np.int64)], [np.empty(0)]
    for first in range(0, len(low), BATCH):
        which = np.arange(first, min(first + BATCH, len(low)))
        grid = np.linspace(low[which], high[which], CELLS + 1, axis=1)
        sign = np.sign(function(grid, which[:, None]))
        row, node = np.nonzero(sign == 0)
        owners.append(which[row])
        roots.append(grid[row, node])

        row, cell = np.nonzero(sign[:, :-1] * sign[:, 1:] < 0)
        left, right = grid[row, cell], grid[row, cell + 1]
        for _ in range(HALVINGS):
            middle = (left + right) / 2
            before = np.sign(function(middle, which[row])) == sign[row, cell]
            left, right = np.where(before, middle, left), np.where(before, right, middle)
        owners.append(which[row])
        roots.append(left)
    return np.concatenate(owners), np.concatenate(roots)
