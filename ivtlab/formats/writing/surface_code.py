"""Write a surface as JSON, or as a Python or C function that needs nothing of ivtlab."""

import json
import textwrap
from collections.abc import Iterable
from pathlib import Path

from ivtlab.analysis.family.surfaces import Surface, logarithmic, published
from ivtlab.analysis.family.sweeps.points import LEAST_IDEALITY
from ivtlab.core.constants import BOLTZMANN
from ivtlab.version import __version__

_PYTHON = '''\
"""{about}
"""

{imports}COEFFICIENTS = [
{coefficients}
]

# The corners of the measured domain: temperature [K], voltage [V].
LOWER = [
{lower}
]
UPPER = [
{upper}
]


def current(voltage, temperature):
    """The current [A] at one voltage [V] and temperature [K]; ValueError outside the domain."""
    v = {voltage_sign!r} * voltage
    if {cold!r} <= temperature <= {hot!r} and (
        _edge(LOWER, temperature) <= v <= _edge(UPPER, temperature)
    ):
{steps}
        if abs(amperes) <= {largest!r}:
            return {current_sign!r} * amperes
    raise ValueError(f"{{voltage}} V at {{temperature}} K is outside the measured domain.")


def _edge(corners, temperature):
    for (cold, first), (hot, last) in zip(corners, corners[1:]):
        if temperature <= hot:
            return first + (last - first) / (hot - cold) * (temperature - cold)


def _chebyshev(coefficients, x):
    """A Chebyshev series, continued by its tangent beyond -1 and 1."""
    inside = min(max(x, -1.0), 1.0)
    total, term, before = 0.0, 1.0, inside
    for k, coefficient in enumerate(coefficients):
        total += coefficient * term * (1 + abs(x - inside) * k * k)
        term, before = 2 * inside * term - before, term
    return total


def _row(i, t):
    return _chebyshev(COEFFICIENTS[i], t)
'''

_PYTHON_HELPERS = {
    "series": """

def _series(first_row, x, t):
    return _chebyshev([_row(i, t) for i in range(first_row, len(COEFFICIENTS))], x)
""",
    "omega": '''

def _omega(x):
    """Wright's omega, the w for which w + ln w = x, by Newton's method in ln w."""
    y = log(x) if x > 1 else x
    for _ in range(8):
        y -= (exp(y) + y - x) / (exp(y) + 1)
    return exp(y)
''',
}

_C = """\
/* {about}
*/

#include <math.h>

static const double {branch}_coefficients[{rows}][{columns}] = {{
{coefficients}
}};

/* The corners of the measured domain: temperature [K], voltage [V]. */
static const double {branch}_lower[][2] = {{
{lower}
}};
static const double {branch}_upper[][2] = {{
{upper}
}};

static inline double {branch}_edge(const double (*corner)[2], double temperature)
{{
    while (temperature > corner[1][0])
        corner++;
    const double slope = (corner[1][1] - corner[0][1]) / (corner[1][0] - corner[0][0]);
    return corner[0][1] + slope * (temperature - corner[0][0]);
}}

/* A Chebyshev series, continued by its tangent beyond -1 and 1. */
static inline double {branch}_chebyshev(const double *coefficients, int count, double x)
{{
    const double inside = fmin(fmax(x, -1.0), 1.0);
    double total = 0.0, term = 1.0, before = inside;
    for (int k = 0; k < count; k++) {{
        const double next = 2 * inside * term - before;
        total += coefficients[k] * term * (1 + fabs(x - inside) * k * k);
        before = term;
        term = next;
    }}
    return total;
}}

static inline double {branch}_row(int i, double t)
{{
    return {branch}_chebyshev({branch}_coefficients[i], {columns}, t);
}}
{helpers}
/* The current [A] at a voltage [V] and a temperature [K]; NAN outside the measured domain. */
{linkage}double {branch}_current(double voltage, double temperature)
{{
    const double v = {voltage_sign!r} * voltage;
    if (!(temperature >= {cold!r} && temperature <= {hot!r}))
        return NAN;
    if (!(v >= {branch}_edge({branch}_lower, temperature)
          && v <= {branch}_edge({branch}_upper, temperature)))
        return NAN;
{steps}
    return fabs(amperes) <= {largest!r} ? {current_sign!r} * amperes : NAN;
}}
"""

_C_HELPERS = {
    "series": """
static inline double {branch}_series(int first_row, double x, double t)
{{
    double values[{rows}] = {{0}};
    for (int i = first_row; i < {rows}; i++)
        values[i] = {branch}_row(i, t);
    return {branch}_chebyshev(values + first_row, {rows} - first_row, x);
}}
""",
    "omega": """
/* Wright's omega, the w for which w + ln w = x, by Newton's method in ln w. */
static inline double {branch}_omega(double x)
{{
    double y = x > 1 ? log(x) : x;
    for (int k = 0; k < 8; k++)
        y -= (exp(y) + y - x) / (exp(y) + 1);
    return exp(y);
}}
""",
}


def write_surface(surface: Surface, path: Path) -> None:
    """Write Python for the suffix .py, C for .c and .h, and otherwise JSON."""
    suffix = Path(path).suffix.lower()
    if suffix == ".py":
        text = _python(surface)
    elif suffix in (".c", ".h"):
        text = _c(surface, is_header=suffix == ".h")
    else:
        text = json.dumps(surface.to_dict(), indent=2, allow_nan=False) + "\n"
    Path(path).write_text(text, encoding="utf-8")


def _python(surface: Surface) -> str:
    steps = _steps(surface, "_", "min", "max")
    used = ", ".join(name for name in ("exp", "expm1", "log", "log1p") if f"{name}(" in steps)
    imports = f"from math import {used}\n\n" if used else ""
    code = _PYTHON.format(
        imports=imports, steps=textwrap.indent(steps, 8 * " "), **_fields(surface, "[]")
    )
    return code + "".join(text for name, text in _PYTHON_HELPERS.items() if name in steps)


def _c(surface: Surface, is_header: bool) -> str:
    fields, branch = _fields(surface, "{}"), surface.form.branch
    steps = _steps(surface, f"{branch}_", "fmin", "fmax")
    code = _C.format(
        helpers="".join(text for name, text in _C_HELPERS.items() if name in steps).format(
            **fields
        ),
        linkage="static inline " if is_header else "",
        steps="\n".join(f"    const double {step};" for step in steps.splitlines()),
        **fields,
    )
    guard = f"IVTLAB_{branch.upper()}_CURRENT_H"
    return f"#ifndef {guard}\n#define {guard}\n\n{code}\n#endif\n" if is_header else code


def _steps(surface: Surface, prefix: str, least: str, most: str) -> str:
    """The form's `current` as assignments that both languages read, given their functions."""
    form = surface.form
    row, series, omega = (prefix + name for name in ("row", "series", "omega"))

    def scaled(value: str, span: tuple[float, float]) -> str:
        return f"(2 * {value} - ({span[0] + span[1]!r})) / ({span[1] - span[0]!r})"

    def bounded_exp(exponent: str) -> str:
        low, high = logarithmic.EXPONENT_RANGE
        return f"exp({least}({most}({exponent}, {low!r}), {high!r}))"

    warmth = "temperature" if form.axis.power == 1 else f"pow(temperature, {form.axis.power!r})"
    thermal_voltage = f"{BOLTZMANN!r} * temperature"
    bodies = {
        "polynomial": [f"amperes = {series}(0, {scaled('v', form.bias_span)}, t)"],
        "reverse": [f"amperes = v * {row}(v < {published.KNEE!r}, t)"],
        "log": [
            f"b = {most}({row}(1, t), {LEAST_IDEALITY!r} * {thermal_voltage})",
            f"r = {most}({row}(2, t), {logarithmic.LEAST_RESISTANCE!r})",
            f"y = (v - {row}(0, t)) / b",
            f"z = y - {omega}(y + log(r / b))",
            f"g = {row}(3, t) + log(v + b * exp(-v / (2 * b)))",
            f"u = {most}(z, g) + log1p(exp({least}(z, g) - {most}(z, g)))",
            f"x = {least}({most}({scaled('u', form.bias_span)}, -1.0), 1.0)",
            f"exponent = u + {series}({logarithmic.DIODE_ROWS}, x, t)",
            f"amperes = -expm1(-v / b) * {bounded_exp('exponent')}",
        ],
        "reverse-log": [
            f"x = {scaled(f'log1p(-v / {logarithmic.REVERSE_SCALE!r})', form.bias_span)}",
            f"exponent = {series}(0, {most}(x, -1.0), t)",
            f"amperes = expm1(v / ({thermal_voltage})) * {bounded_exp('exponent')}",
        ],
    }
    return "\n".join([f"t = {scaled(warmth, form.axis.span)}", *bodies[surface.kind]])


def _fields(surface: Surface, brackets: str) -> dict[str, object]:
    def table(rows: Iterable[Iterable[float]]) -> str:
        lines = (f"{brackets[0]}{', '.join(map(repr, row))}{brackets[1]}," for row in rows)
        wrapper = textwrap.TextWrapper(99, 4 * " ", 5 * " ", break_on_hyphens=False)
        return "\n".join(map(wrapper.fill, lines))

    coefficients, (cold, hot) = surface.form.coefficients, surface.temperature_range
    return {
        "about": _about(surface),
        "branch": surface.form.branch,
        "rows": coefficients.shape[0],
        "columns": coefficients.shape[1],
        "coefficients": table(coefficients.tolist()),
        "lower": table(surface.domain.lower),
        "upper": table(surface.domain.upper),
        "cold": cold,
        "hot": hot,
        "largest": surface.current_range[1],
        "voltage_sign": surface.voltage_sign,
        "current_sign": surface.current_sign,
    }


def _about(surface: Surface) -> str:
    errors, (low, high), (cold, hot) = (
        surface.errors,
        surface.voltage_range,
        surface.temperature_range,
    )
    lines = [
        f"A diode's {surface.form.branch} current: the {surface.kind} surface of degrees "
        f"{surface.degrees[0]} x {surface.degrees[1]}, fitted by ivtlab {__version__}.",
        "",
        f"Domain: {cold:.5g} to {hot:.5g} K, and as much of {low:.4g} to {high:.4g} V as was "
        "measured at each temperature.",
        f"Absolute error: {errors.rms:.2g} A RMS, {errors.worst:.2g} A at worst.",
    ]
    if errors.relative_median is not None and errors.relative_95 is not None:
        lines += [
            f"Relative error: {100 * errors.relative_median:.3g} % in the median, "
            f"{100 * errors.relative_95:.3g} % at the 95th percentile.",
            f"A result under {surface.current_range[0]:.2g} A is below what was resolved.",
        ]
    return "\n".join(lines)
