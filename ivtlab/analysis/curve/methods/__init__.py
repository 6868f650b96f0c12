"""The registry of extraction methods. A method's module loads when it is first used."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

from ivtlab.analysis.curve.methods.contract import Estimate, FitData, Region
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.core.errors import InputError, unknown_name

DEFAULT_METHOD = "auto"


@dataclass(frozen=True)
class Method:
    name: str
    home: str
    """``module:function`` under this package."""
    region: Region = Region.DIODE
    any_model: bool = False
    """Whether it fits every model, or only `single`."""
    constrained: bool = False
    """Whether a method for `single` alone still honours fixed values and bounds."""
    given: tuple[str, ...] = ()
    """Failing that, the parameters that it can be given as fixed."""
    reverse_too: bool = False
    """Whether such a method takes the reverse-biased points of the user's fit range."""
    threaded: bool = False
    """Whether it spends its time in kernels, outside the GIL, so that threads speed it up."""
    cites: tuple[str, ...] = ()
    """Its sources, as keys of `REFERENCES`."""

    def ignores(self, options: FitOptions) -> list[str]:
        """The parameters whose fixed values or bounds it cannot use."""
        if self.any_model or self.constrained:
            return []
        return [*(name for name in options.fixed if name not in self.given), *options.bounds]

    @cached_property
    def run(self) -> Callable[[FitData, FitOptions], Estimate]:
        module, function = self.home.split(":")
        return getattr(import_module(f"{__name__}.{module}"), function)


METHODS = {
    method.name: method
    for method in (
        Method("auto", "auto:fit_auto", Region.MEASURED, any_model=True),
        Method("ln-iv", "ln_iv:fit_ln_iv", Region.EXPONENTIAL, cites=("olikh2015",)),
        Method(
            "rhoderick",
            "ln_iv:fit_rhoderick",
            Region.EXPONENTIAL,
            reverse_too=True,
            cites=("tsukanov",),
        ),
        Method("norde", "norde:fit_norde", Region.BEND, given=("ideality",), cites=("norde1979",)),
        Method("werner", "werner:fit_werner", cites=("werner1988",)),
        Method("werner-star", "werner:fit_werner_star", cites=("werner1988",)),
        Method("cibils", "cibils:fit_cibils", cites=("cibils1985",)),
        Method("cibils-star", "cibils:fit_cibils_star", cites=("cibils1985",)),
        Method("kaminski-1", "kaminski:fit_kaminski_1", cites=("kaminski1999",)),
        Method("kaminski-1-star", "kaminski:fit_kaminski_1_star", cites=("kaminski1999",)),
        Method("kaminski-2", "kaminski:fit_kaminski_2", cites=("kaminski1999",)),
        Method("kaminski-2-star", "kaminski:fit_kaminski_2_star", cites=("kaminski1999",)),
        Method("bohlin", "norde:fit_bohlin", Region.BEND, cites=("bohlin1986",)),
        Method("lee", "lee:fit_lee", cites=("lee1992",)),
        Method("gromov", "gromov:fit_gromov", cites=("gromov1994",)),
        Method("gromov-plain", "gromov:fit_gromov_plain", cites=("gromov1994",)),
        Method("cheung", "cheung:fit_cheung", cites=("cheung1986",)),
        Method(
            "mikhelashvili",
            "mikhelashvili:fit_mikhelashvili",
            Region.BEND,
            cites=("mikhelashvili1999",),
        ),
        Method("ordinary-ls", "least_squares:fit_ordinary", constrained=True, cites=("olikh2015",)),
        Method("lambert-ls", "least_squares:fit_lambert", constrained=True, cites=("jung2009",)),
        Method("two-point", "two_point:fit_two_point", cites=("tsukanov",)),
        Method("lm", "local:fit_marquardt", any_model=True, cites=("sturm2010",)),
        Method("nelder-mead", "local:fit_nelder_mead", any_model=True, cites=("sturm2010",)),
        Method("de", "evolution.de:fit_de", any_model=True, threaded=True, cites=("wang2009",)),
        Method("pso", "evolution.pso:fit_pso", any_model=True, threaded=True, cites=("ye2009",)),
        Method(
            "mabc",
            "evolution.mabc:fit_mabc",
            any_model=True,
            threaded=True,
            cites=("karaboga2013",),
        ),
        Method(
            "tlbo", "evolution.tlbo:fit_tlbo", any_model=True, threaded=True, cites=("patel2014",)
        ),
    )
}


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(unknown_name("method", name, METHODS))
    return METHODS[name]


def expand_methods(names: Iterable[str]) -> tuple[str, ...]:
    """Check a user's list of methods, spell out ``all`` and drop repeats."""
    expanded = (each for name in names for each in (METHODS if name == "all" else [name]))
    return tuple(dict.fromkeys(find_method(name).name for name in expanded))
