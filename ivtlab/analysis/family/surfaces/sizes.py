"""Error against size, and the choice of degrees by cross-validation over temperatures."""

from collections.abc import Sequence

import numpy as np

from ivtlab.analysis.family.surfaces.accuracy import Size, measure_errors
from ivtlab.analysis.family.surfaces.domain import Domain
from ivtlab.analysis.family.surfaces.form import Degrees, Form, scaled
from ivtlab.analysis.family.surfaces.linear import chebyshev
from ivtlab.analysis.family.sweeps.points import Points
from ivtlab.analysis.family.sweeps.sweep import temperature_groups
from ivtlab.core.curve import Floats

TEMPERATURE_DEGREES = (1, 2, 3, 4, 6, 8)
FOLDS = 4
"""Cross-validation leaves out every fourth temperature in turn, so its neighbours stay in."""

TOLERANCE = 1.02
"""A smaller surface is preferred while its left-out error is within this factor of the best."""

MOST_GAIN = 8.0
"""By how much a surface may magnify the errors of single curves between them."""

NEGLIGIBLE = 1e-4
"""A relative error that is not worth more coefficients."""


def size_table(
    shape: type[Form], points: Points, domain: Domain, most_bias_degree: int
) -> tuple[Size, ...]:
    """Fit every size that the points can bear, by rising number of coefficients."""
    groups = temperature_groups(points.temperature[:, 0])
    # The two end temperatures always stay in: leaving one out would test extrapolation.
    inner = (groups > 0) & (groups < groups[-1])
    folds = [inner & (groups % FOLDS == fold) for fold in range(FOLDS)]
    folds = [fold for fold in folds if fold.any()]
    fewest_kept = min((len(set(groups[~fold])) for fold in folds), default=0)
    bias_degrees = [degree for degree in shape.bias_degrees if degree <= most_bias_degree] or [1]
    table = []
    for order in (degree for degree in TEMPERATURE_DEGREES if degree <= groups[-1]):
        misses: list[list[Floats]] = [[] for _ in bias_degrees]
        for fold in folds if order < fewest_kept else ():
            left_out = points.rows(fold)
            forms = shape.fit(points.rows(~fold), domain, bias_degrees, order)
            for missed, form in zip(misses, forms, strict=True):
                missed.append(_misses(form, left_out))
        forms = shape.fit(points, domain, bias_degrees, order)
        for degree, missed, form in zip(bias_degrees, misses, forms, strict=True):
            errors, count = measure_errors(form, [points]), form.coefficients.size
            score = _score(shape, np.concatenate(missed)) if missed else None
            table.append(Size((degree, order), count, errors.rms, errors.relative_95, score))
    return tuple(sorted(table, key=lambda size: (size.coefficients, size.degrees)))


def steady_degree(temperatures: Floats) -> int:
    """The highest degree that does not swing in the gaps between rising temperatures [K].

    Cross-validation cannot see this, since no measured temperature lies in a gap.
    """
    groups = temperature_groups(temperatures)
    distinct = temperatures[np.unique(groups, return_index=True)[1]]
    nodes, between = scaled(distinct, (distinct[0], distinct[-1])), np.linspace(-1, 1, 101)
    for degree in range(min(groups[-1], max(TEMPERATURE_DEGREES)), 1, -1):
        influence = chebyshev(between, degree) @ np.linalg.pinv(chebyshev(nodes, degree))
        if np.linalg.norm(influence, axis=1).max() <= MOST_GAIN:
            return degree
    return 1


def best_degrees(shape: type[Form], table: Sequence[Size]) -> Degrees | None:
    """The smallest size that predicts left-out temperatures about as well as any."""
    scores = {size.degrees: size.left_out for size in table if size.left_out is not None}
    if not scores:
        return None
    enough = max(TOLERANCE * min(scores.values()), NEGLIGIBLE if shape.logarithmic else 0.0)
    return next(degrees for degrees, score in scores.items() if score <= enough)


def _misses(form: Form, points: Points) -> Floats:
    modelled = form.current(points.voltage, points.temperature)
    if not form.logarithmic:
        return (modelled - points.current)[points.measured]
    return np.log(modelled[points.resolved] / points.current[points.resolved])


def _score(shape: type[Form], misses: Floats) -> float:
    return float(np.mean(np.abs(misses)) if shape.logarithmic else np.sqrt(np.mean(misses**2)))
