import pytest

from ivtlab.analysis.curve.result import Parameter
from ivtlab.core.formatting import number, quantity, temperature_list, with_spread


@pytest.mark.parametrize(
    ("value", "error", "typeset", "plain", "concise"),
    [
        (1.01423, 0.0031, "1.0142 ± 0.0031", "1.0142 ± 0.0031", "1.0142(31)"),
        (43.46, 2.14, "43.5 ± 2.1", "43.5 ± 2.1", "43.5(2.1)"),
        (-1256.0, 192.0, "−1260 ± 190", "-1260 ± 190", "-1260(190)"),
        (0.5, 0.0996, "0.50 ± 0.10", "0.50 ± 0.10", "0.50(10)"),
        (5.43e-20, 2e-21, "(5.43 ± 0.20) × 10⁻²⁰", "(5.43 ± 0.20)e-20", "5.43(20)e-20"),
        (12.3, 15.0, "12 ± 15", "12 ± 15", "12(15)"),
        (1.8e-31, 3.2e-31, "(1.8 ± 3.2) × 10⁻³¹", "(1.8 ± 3.2)e-31", "1.8(3.2)e-31"),
        (0.0, 0.09, "0.000 ± 0.090", "0.000 ± 0.090", "0.000(90)"),
        (1.23456, None, "1.235", "1.235", "1.235"),
        (2e-310, None, "2 × 10⁻³¹⁰", "2e-310", "2e-310"),
        (0.0, 0.0, "0", "0", "0"),
    ],
)
def test_numbers_end_at_the_second_digit_of_their_error(value, error, typeset, plain, concise):
    texts = [with_spread(value, error, notation) for notation in ("typeset", "plain", "concise")]
    assert texts == [typeset, plain, concise]


def test_a_value_below_its_error_is_undetermined():
    assert number(3e-33, 1.6e-32, "concise") == quantity(Parameter(-1, 2, "eV")) == "undetermined"
    assert number(-15.0, 12.0, "concise") == "-15(12)"
    assert number(15.0, float("inf")) == "15"


def test_small_energies_are_in_millielectronvolts():
    assert quantity(Parameter(0.044, 5e-4, "eV")) == "44.00 ± 0.50 meV"


@pytest.mark.parametrize(
    ("kelvins", "text"),
    [
        ([4.25], "4.25 K"),
        ([300.0, 310.0], "300 and 310 K"),
        ([310, 320, 310, 1, 2, 3], "310, 320, 310, 1, 2 and 3 K"),
        ([50, 70, 10, 20, 30, 40, 60], "7 temperatures from 10 to 70 K"),
    ],
)
def test_a_list_of_temperatures(kelvins, text):
    assert temperature_list(kelvins) == text
