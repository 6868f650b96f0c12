"""Faults that users of other drivers have reported. The twins have them; our drivers get past."""

import socketserver
import threading

import pytest
import pyvisa

from ivtlab.core.curve import PointFlag
from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.connecting import connect, full_address
from ivtlab.instruments.controllers.controller import TemperatureController
from ivtlab.instruments.controllers.driving import Loop, StageFault
from ivtlab.instruments.driver import Supervisor
from ivtlab.instruments.simulated.bench import (
    CONTROLLER_ADDRESS,
    SMU_ADDRESS,
    SimulatedBench,
    load_config,
)
from ivtlab.instruments.sources.settings import SourceSettings, Wiring
from ivtlab.instruments.sources.smu import SourceMeasureUnit

SOURCES = ["2400", "2450", "2636B", "B2901A"]
CONTROLLERS = ["325", "331", "332", "335", "336", "340", "350", "mercury"]


def bench_with(**changes):
    return SimulatedBench(load_config("hsms2800", **changes))


def driver(bench, role, overrides=None, **options):
    address, supervisor = bench.addresses[role], Supervisor(bench.clock)
    guard = SourceMeasureUnit if role == "smu" else TemperatureController
    return guard(connect(role, address, bench.library, supervisor, overrides, **options))


def switched_on(bench, voltage=1.0, current=1e-3, **options):
    smu = driver(bench, "smu", **options)
    smu.take_over()
    smu.configure(SourceSettings("voltage", voltage, current))
    smu.output_on()
    return smu


def raw(bench, role="smu", **settings):
    return pyvisa.ResourceManager(bench.library).open_resource(bench.addresses[role], **settings)


def test_the_2400_keeps_its_limit_which_a_measure_query_would_reset():
    bench = bench_with()
    smu = switched_on(bench, current=1e-6)
    assert smu.measure(1.0).current == pytest.approx(1e-6, rel=0.01)
    smu.driver.ask(":MEAS:CURR?")
    assert bench.smu.drive().limit == 105e-6


@pytest.mark.parametrize("model", ["331", "332", "340"])
def test_a_one_heater_controller_gets_the_range_that_was_meant(model):
    bench = bench_with(controller={"model": model})
    controller = driver(bench, "controller", loop=Loop(heater_range=2))
    controller.inspect()
    controller.set_temperature(300, 5)
    assert bench.controller.heater_range == 2
    controller.driver.write("RANGE 1,0")
    assert bench.controller.heater_range == 1
    controller.confirm_heater_off()
    assert bench.controller.heater_range == 0


@pytest.mark.parametrize("model", SOURCES)
def test_four_wires_take_the_leads_out(model):
    currents = []
    for four_wire in (False, True):
        bench = bench_with(smu={"model": model, "lead_ohm": 30.0})
        currents.append(
            switched_on(bench, current=0.1, wiring=Wiring(four_wire)).measure(1).current
        )
    assert currents[1] / currents[0] == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("model", SOURCES)
def test_a_small_limit_is_not_rounded_and_the_voltage_is_the_measured_one(model):
    reading = switched_on(bench_with(smu={"model": model}), current=1.23e-7).measure(1.0)
    assert reading.current == pytest.approx(1.23e-7, rel=0.005)
    assert reading.voltage < 0.1
    assert reading.flags == PointFlag.COMPLIANCE


@pytest.mark.parametrize("model", SOURCES)
def test_a_limit_that_is_silently_ignored_keeps_the_output_off(model):
    bench = bench_with(smu={"model": model})
    respond = bench.smu.respond
    bench.smu.respond = lambda message: None if "1.230000e-06" in message else respond(message)
    with pytest.raises(InstrumentError, match=r"did not keep 1\.23e-06"):
        switched_on(bench, current=1.23e-6)
    assert not bench.smu.drive().on


@pytest.mark.parametrize("model", SOURCES)
def test_an_output_found_on_is_switched_off_with_a_word(model):
    bench = bench_with(smu={"model": model})
    switched_on(bench).measure(0.2)
    smu = driver(bench, "smu")
    smu.take_over()
    assert not bench.smu.drive().on
    assert [kind for _, kind, _ in smu.driver.supervisor.notes] == ["output found on"]


def test_an_output_that_will_not_go_off_is_not_taken_as_off():
    bench = bench_with()
    smu, respond = switched_on(bench), bench.smu.respond
    bench.smu.respond = lambda message: None if message == ":OUTP OFF" else respond(message)
    with pytest.raises(InstrumentError, match="its output is still on"):
        smu.confirm_off()


@pytest.mark.parametrize(
    "stray", [b"\n", b"+1.0E-01,+5.0E-04,+2.2532E+04\n", b"0.2\n", b"0.2\n" * 2]
)
def test_an_empty_or_stray_reply_is_never_a_reading(stray):
    bench = bench_with()
    smu = switched_on(bench)
    clean = smu.measure(0.2).current
    bench.cables["smu"].replies = stray
    assert smu.measure(0.2).current == pytest.approx(clean, rel=0.01)
    assert smu.measure(0.0).current == pytest.approx(0, abs=1e-10)


def test_a_reply_left_by_a_killed_program_does_not_put_ours_out_of_step():
    bench = bench_with()
    bench.inject("late reply")
    raw(bench).write(":SENS:CURR:PROT?")
    smu = switched_on(bench)
    assert "2400" in smu.driver.identity
    assert smu.driver.supervisor.notes == []


@pytest.mark.parametrize("language", ["TSP", "SCPI2400"])
def test_a_2450_in_another_language_is_explained_and_left_in_it(language):
    bench = bench_with(smu={"model": "2450", "language": language})
    with pytest.raises(InstrumentError, match=f"set to the {language} command set.*Choose SCPI"):
        switched_on(bench)
    assert [message for _, message in bench.transcript] == ["*IDN?", "*LANG?"]


@pytest.mark.parametrize("model", SOURCES[1:])
def test_an_open_interlock_is_named_and_gives_no_reading(model):
    bench = bench_with(smu={"model": model, "interlock_closed": False})
    with pytest.raises(InstrumentError, match="interlock"):
        switched_on(bench, voltage=100).measure(-100)


@pytest.mark.parametrize("port", ["serial", "socket"])
@pytest.mark.parametrize(
    ("role", "model"),
    [
        *(("smu", model) for model in ("2400", "2602B", "6487", "6517B")),
        *(("controller", model) for model in CONTROLLERS),
    ],
)
def test_serial_settings_and_endings_are_right_by_default(role, model, port):
    bench = bench_with(**{role: {"model": model, "port": port}})
    assert model.lower() in driver(bench, role).driver.identity.lower()


def test_wrong_serial_settings_are_shown_in_the_error():
    bench = bench_with(controller={"port": "serial"})
    with pytest.raises(InstrumentError, match=r"ASRL2::INSTR.*tried with 4800 7O1 LF"):
        driver(bench, "controller", {"baud_rate": 4800})


def test_a_socket_without_a_read_termination_never_answers():
    with pytest.raises(pyvisa.VisaIOError, match="TMO"):
        raw(bench_with(smu={"model": "2602B", "port": "socket"})).query("*IDN?")


def test_a_controller_that_is_hurried_misses_messages():
    bench = bench_with(controller={"model": "340"})
    driver(bench, "controller").inspect()
    with pytest.raises(InstrumentError, match="did not answer"):
        driver(bench, "controller", {"pace": 0.01}).inspect()


def test_a_socket_is_reached_found_again_after_a_hang_up_and_let_go_of():
    bench, let_go, hang_up = bench_with(smu={"model": "2602B"}), threading.Event(), []

    class Port(socketserver.StreamRequestHandler):
        def handle(self):
            for line in self.rfile:
                if hang_up and hang_up.pop():
                    return
                if reply := bench.smu.respond(line.decode().strip()):
                    self.wfile.write(f"{reply}\n".encode())
            let_go.set()

    def serve_twice():
        server.handle_request()
        server.handle_request()

    with socketserver.TCPServer(("127.0.0.1", 0), Port) as server:
        threading.Thread(target=serve_twice, daemon=True).start()
        address = f"TCPIP0::127.0.0.1::{server.server_address[1]}::SOCKET"
        link = connect("smu", address, "@py", Supervisor(bench.clock), {"timeout": 60.0})
        smu = SourceMeasureUnit(link)
        smu.take_over()
        smu.configure(SourceSettings("voltage", 0.1, 1e-3))
        smu.output_on()
        hang_up.append(True)
        assert smu.measure(0.1).current == pytest.approx(8.3e-7, rel=0.1)
        link.close()
        assert let_go.wait(60)


def test_an_address_that_does_not_open_explains_the_recovery():
    with pytest.raises(InstrumentError, match=r"cannot be opened.*killed program"):
        connect("smu", "GPIB0::7::INSTR", bench_with().library)


def test_swapped_addresses_and_unknown_models_are_named():
    bench = bench_with(smu={"model": "2657A"})
    with pytest.raises(InstrumentError, match=r"give that as bench\.controller"):
        connect("smu", bench.addresses["controller"], bench.library, Supervisor(bench.clock))
    with pytest.raises(InstrumentError, match=r"2657A.*no driver"):
        driver(bench, "smu")


def test_an_instrument_has_one_address_however_it_is_typed():
    assert full_address("com3") == full_address("ASRL3") == "ASRL3::INSTR"
    assert full_address("GPIB::24") == "GPIB0::24::INSTR"


@pytest.mark.parametrize("model", SOURCES)
@pytest.mark.parametrize("fault", ["dropped link", "power cut"])
def test_a_source_comes_back_with_its_limit(model, fault):
    bench = bench_with(smu={"model": model})
    smu = switched_on(bench)
    before = smu.measure(0.2)
    bench.inject(fault)
    assert smu.measure(0.2)[:2] == pytest.approx(before[:2], rel=0.01)
    assert bench.smu.drive().limit == 1e-3


@pytest.mark.parametrize("model", SOURCES)
def test_a_restart_just_before_the_output_goes_on_does_not_lift_the_limit(model):
    bench = bench_with(smu={"model": model})
    smu = driver(bench, "smu")
    smu.take_over()
    smu.configure(SourceSettings("voltage", 1.0, 1e-6))
    bench.inject("power cut")
    driven = []
    for message in range(1, 60):
        bench.inject(lambda: driven.append(bench.smu.drive()), after=message)
    smu.output_on()
    assert {drive.limit for drive in driven if drive.on} == {1e-6}
    assert smu.measure(1.0).current == pytest.approx(1e-6, rel=0.01)


@pytest.mark.parametrize("model", [*SOURCES, "6487", "6517B"])
def test_a_restart_at_any_message_of_the_set_up_loses_no_setting(model):
    def settings(cut_after=None):
        bench = bench_with(smu={"model": model})
        smu = driver(bench, "smu")
        smu.take_over()
        start = len(bench.transcript)
        if cut_after is not None:
            bench.inject("power cut", cut_after)
        smu.configure(SourceSettings("voltage", 1.0, 1e-2))
        count = len(bench.transcript) - start
        smu.output_on()
        smu.measure(0.2)
        # Neither bears on a voltage sweep: the current source's ranging, and a seventh digit.
        idle = ("SOUR:CURR:RANG:AUTO", "format.asciiprecision")
        held = {name: text for name, text in bench.smu.settings.items() if name not in idle}
        return {name: float(x) if x[0].isdigit() else x for name, x in held.items()}, count

    undisturbed, count = settings()
    assert [after for after in range(count) if settings(after)[0] != undisturbed] == []


@pytest.mark.parametrize("model", SOURCES)
def test_an_output_switched_off_at_the_panel_stays_off(model):
    bench = bench_with(smu={"model": model})
    smu = switched_on(bench)
    bench.smu.respond("smua.source.output = 0" if model == "2636B" else ":OUTP OFF")
    with pytest.raises(InstrumentError, match="its own key or interlock"):
        smu.measure(0.2)
    assert not bench.smu.drive().on


def test_the_2400_takes_a_small_limit_after_a_large_current():
    bench = bench_with()
    smu = switched_on(bench, current=1e-2)
    smu.measure(1.0)
    smu.ramp_off()
    smu.driver.write(":SENS:CURR:PROT 1e-7")
    assert bench.smu.errors == [(822, "Too small for sense range")]
    smu.configure(SourceSettings("voltage", 5.0, 1e-7))
    assert (bench.smu.drive().limit, smu.driver.supervisor.notes) == (1e-7, [])


@pytest.mark.parametrize("model", CONTROLLERS)
def test_a_sensor_that_is_bad_for_a_moment_is_read_again(model):
    bench = bench_with(controller={"model": model})
    controller = driver(bench, "controller")
    bench.inject("sensor fault")
    bench.inject(lambda: setattr(bench.cryostat, "fault", None), after=2)
    assert controller.read_stage().temperature == pytest.approx(295, abs=0.1)
    assert "Sensor fault" in controller.driver.supervisor.notes[0][2]


@pytest.mark.parametrize("model", SOURCES)
def test_a_current_source_comes_back_after_a_power_cut(model):
    bench = bench_with(smu={"model": model})
    smu = driver(bench, "smu")
    smu.take_over()
    smu.configure(SourceSettings("current", 1.0, 1e-5))
    smu.output_on()
    before = smu.measure(1e-5)
    bench.inject("power cut", after=2)
    assert smu.measure(1e-5)[:2] == pytest.approx(before[:2], rel=0.01)


@pytest.mark.parametrize("model", CONTROLLERS)
def test_a_ramp_starts_from_the_stage_and_not_from_a_stale_setpoint(model):
    bench = bench_with(controller={"model": model, "holding": False})
    bench.cryostat.aim(500.0)
    controller = driver(bench, "controller")
    controller.inspect()
    controller.set_temperature(300, 1)
    assert bench.cryostat.setpoint == pytest.approx(295, abs=0.3)
    assert (bench.cryostat.target, bench.cryostat.ramp) == (300, 1)


@pytest.mark.parametrize("model", CONTROLLERS)
def test_an_open_loop_and_a_failed_sensor_are_refused(model):
    with pytest.raises(InstrumentError, match=r"not in closed-loop|has no heater"):
        driver(
            bench_with(controller={"model": model, "closed_loop": False}), "controller"
        ).inspect()
    bench = bench_with(controller={"model": model})
    bench.inject("sensor fault")
    with pytest.raises(StageFault, match="Sensor fault"):
        driver(bench, "controller").set_temperature(300, 5)
    assert bench.cryostat.target == 295


@pytest.mark.parametrize("model", CONTROLLERS[:-1])
def test_a_loop_in_celsius_is_refused(model):
    with pytest.raises(InstrumentError, match="kelvin"):
        driver(bench_with(controller={"model": model, "units": "celsius"}), "controller").inspect()


def test_the_mercury_s_heater_is_zeroed_as_well_as_its_loop_opened():
    bench = bench_with(controller={"model": "mercury"})
    controller = driver(bench, "controller")
    controller.driver.ask("SET:DEV:MB1.T1:TEMP:LOOP:ENAB:OFF")
    assert bench.cryostat.heater_range > 0
    controller.confirm_heater_off()
    assert bench.cryostat.heater_range == 0


def test_a_refused_command_does_not_blame_the_cable():
    bench = bench_with()
    smu = SourceMeasureUnit(connect("smu", SMU_ADDRESS, bench.library, Supervisor(bench.clock)))
    smu.take_over()
    respond = bench.smu.respond
    bench.smu.respond = lambda text: (bench.smu.refuse if "NPLC" in text else respond)(text)
    with pytest.raises(InstrumentError, match=r"refused ':SENS:CURR:NPLC.*the link works") as error:
        smu.configure(SourceSettings("voltage", 0.1, 1e-3))
    assert "cable" not in str(error.value)


def test_a_340_that_allows_no_heater_range_names_its_own_setting():
    bench = bench_with(controller={"model": "340"})
    respond = bench.controller.respond
    bench.controller.respond = lambda text: (x := respond(text)) and x.replace(",3,5", ",3,0")
    driver = connect("controller", CONTROLLER_ADDRESS, bench.library, Supervisor(bench.clock))
    with pytest.raises(InstrumentError, match=r"no heater range.*CLIMIT"):
        driver.inspect()
