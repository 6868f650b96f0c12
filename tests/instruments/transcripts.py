"""Hold a driver to a transcript, whose lines are `command` or `query -> reply`."""

from pymeasure.test import expected_protocol

from ivtlab.instruments.clock import SimulatedClock
from ivtlab.instruments.driver import Supervisor
from ivtlab.instruments.sources.settings import SourceSettings
from ivtlab.instruments.sources.smu import SourceMeasureUnit

SOURCE = SourceSettings("voltage", voltage=2.0, current=1e-7, nplc=5)


def conversation(driver, identity, transcript, **options):
    lines = (line.partition(" -> ") for line in transcript.splitlines() if line)
    pairs = [(sent or None, reply or None) for sent, _, reply in lines]
    supervisor = Supervisor(SimulatedClock())
    supervisor.retry_waits = ()
    return expected_protocol(driver, pairs, identity=identity, supervisor=supervisor, **options)


def one_point(driver, source=SOURCE):
    smu = SourceMeasureUnit(driver)
    smu.take_over()
    smu.configure(source)
    smu.output_on()
    return smu.measure(-2.0)
