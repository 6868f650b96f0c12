"""Names and looks that tell apart curves which have no order, such as diodes or files."""

import re
from collections.abc import Sequence

from ivtlab.core.palette import CATEGORIES

LONGEST_NAME = 22
MOST_NAMED = 12
"""A longer legend would leave no room for the curves."""
_MARKERS = "osD^v"
_DRAWABLE = re.compile("(?=[^\\W_])[ -#%-:<-~\u00a1-\u017e\u0391-\u03c9\u0410-\u044f]*")
"""What the figures' font has, without what would begin a formula in a figure or in its CSV."""


def drawable(names: Sequence[str]) -> bool:
    """Whether all of a user's names can stand in a legend as they are."""
    return all(len(name) <= LONGEST_NAME and _DRAWABLE.fullmatch(name) for name in names)


def colour_of(place: int) -> str:
    return CATEGORIES[place % len(CATEGORIES)]


def marker_of(place: int) -> str:
    return _MARKERS[place % len(_MARKERS)]
