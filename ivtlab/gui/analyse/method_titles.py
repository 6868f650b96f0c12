"""The methods of fitting a curve, in groups and with titles, the usual ones first."""

from ivtlab.analysis.curve.methods import METHODS

_GROUPS = {
    "Usual": {
        "auto": "best model and range",
        "ln-iv": "straight line of ln I against V",
        "cheung": "Cheung's dV/dlnI and H(I)",
        "norde": "Norde's function",
        "lm": "least squares, by Levenberg–Marquardt",
    },
    "Other plots": {
        "rhoderick": "straight line, with reverse bias too",
        "bohlin": "two of Norde's functions",
        "werner": "Werner's conductance plot",
        "werner-star": "Werner's plot for Rs, then ln I for n",
        "cibils": "Cibils's minima of V − Va·ln I",
        "cibils-star": "Cibils's minima for Rs, then ln I for n",
        "kaminski-1": "Kaminski's integral",
        "kaminski-1-star": "Kaminski's integral for Rs, then ln I for n",
        "kaminski-2": "Kaminski's pairs of points",
        "kaminski-2-star": "Kaminski's pairs for Rs, then ln I for n",
        "lee": "Lee's fit of V − Va·ln I",
        "gromov": "Gromov's fit, in its best range",
        "gromov-plain": "Gromov's fit of Norde's function",
        "mikhelashvili": "the maximum of dlnI/dlnV",
    },
    "Other least squares": {
        "ordinary-ls": "of the implicit equation",
        "lambert-ls": "of the exact current",
        "two-point": "started from two points",
        "nelder-mead": "by the simplex",
    },
    "Global searches": {
        "de": "differential evolution",
        "pso": "particle swarm",
        "mabc": "bee colony",
        "tlbo": "teaching and learning",
    },
}


def method_groups() -> dict[str, dict[str, str]]:
    """By heading and then by name, the line that offers each registered method."""
    groups = {
        heading: {name: f"{name}: {title}" for name, title in titles.items() if name in METHODS}
        for heading, titles in _GROUPS.items()
    }
    titled = {name for group in groups.values() for name in group}
    rest = {name: name for name in METHODS if name not in titled}
    return groups | ({"Others": rest} if rest else {})
