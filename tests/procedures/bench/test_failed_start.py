"""A start that fails once the source is connected."""

import pytest

from ivtlab.instruments.simulated.bench import SimulatedBench
from ivtlab.instruments.simulated.config import load_config
from ivtlab.procedures.bench.bench import Bench
from ivtlab.procedures.runner import Runner


def test_an_output_that_came_on_during_an_interrupted_start_is_switched_off(lab, monkeypatch):
    bench = SimulatedBench(load_config("mo-si"))

    def interrupted(_):
        bench.smu.respond(":OUTP ON")
        assert bench.smu.drive().on
        raise KeyboardInterrupt

    monkeypatch.setattr(Bench, "_prove", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Runner(lab.plan(), lab.database, live=False, simulated=bench)
    assert not bench.smu.drive().on
