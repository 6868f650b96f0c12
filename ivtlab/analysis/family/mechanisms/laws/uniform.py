"""Thermionic emission over one barrier: I = S·A*·T²·exp(−φ/kT)·[exp(V/nkT) − 1]."""

from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER,
    IDEALITY,
    LawVariant,
    Rival,
    emission,
    ideality_figure,
)

UNIFORM = Rival(
    "uniform",
    "a uniform barrier",
    [LawVariant("constant n", emission, [IDEALITY])],
    BARRIER,
    figure=ideality_figure,
    cites=("olikh2015",),
)
