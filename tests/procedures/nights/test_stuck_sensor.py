"""A sensor that sticks at its setpoint while the cooling eases: only the diode shows the heat."""

from tests.procedures.nights.samples import Mounted


def test_the_probe_does_not_wait_for_a_sample_that_is_being_heated(lab, rig):
    bench = rig(block={"start": 200, "mass": 0.1, "loss": 0.1})
    block, step = bench.block, bench.block.step
    Mounted(bench)

    def ease(watts, seconds):
        if bench.elapsed > 60:
            block.sensor_sees, block.loss = 200.0, 0.05
        step(watts, seconds)

    block.step = ease
    rules = {"points": ["200 K"], "dwell": None}
    tables = {"forward": {"stop": "1 V", "step": "50 mV"}, "limits": {"max_temperature": "230 K"}}
    outcome = lab.run(bench, temperature=rules, **tables)
    assert block.hottest < 230
    assert outcome.status == "failed" and "does not respond" in outcome.message
