"""What keeps a wrong level from the sample, and a hand from a charged sample."""

import pytest

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.connecting import connect
from ivtlab.instruments.driver import Supervisor
from ivtlab.instruments.simulated.bench import SimulatedBench, load_config
from ivtlab.instruments.sources.settings import SourceSettings
from ivtlab.instruments.sources.smu import SourceMeasureUnit


def switched_on(settings):
    bench = SimulatedBench(load_config("sic", smu={"model": "2400"}))
    driver = connect("smu", bench.addresses["smu"], bench.library, Supervisor(bench.clock))
    smu = SourceMeasureUnit(driver)
    smu.take_over()
    smu.configure(settings)
    smu.output_on()
    return bench, smu


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("forced", "span"), [("voltage", 1.5), ("current", 1e-6)])
def test_a_level_beyond_the_span_is_never_sent(forced, span, sign):
    bench, smu = switched_on(SourceSettings(forced, 1.5, 1e-6))
    smu.measure(sign * span)
    sent = len(bench.transcript)
    with pytest.raises(InstrumentError, match="beyond the configured"):
        smu.measure(sign * span * 1.001)
    assert len(bench.transcript) == sent
    assert bench.smu.drive().level == sign * span


@pytest.mark.parametrize(
    ("volts", "discharged", "warned"), [(41, False, False), (43, False, True), (43, True, False)]
)
def test_a_sample_that_may_hold_over_42_volts_brings_a_warning(volts, discharged, warned):
    _, smu = switched_on(SourceSettings("voltage", 50.0, 1e-4))
    smu.measure(-volts)
    if discharged:
        smu.ramp_off()
    else:
        smu.confirm_off()
    warning = "THE SAMPLE MAY STILL BE CHARGED to 43 V: do not touch it yet."
    assert smu.charge_warning() == (warning if warned else None)
