"""A Quantum Design PPMS or DynaCool, through MultiPyVu's client. It has not met real hardware.

Install the same version of MultiPyVu here and beside MultiVu, and start its server there. That
server listens on every network interface, so keep it behind a firewall. It takes one client at a
time. Then copy this file to your drivers folder, and write in the plan:

    [bench]
    controller = "localhost:27183"

    [controller]
    driver = "ppms"

A PPMS has no heater to switch off. A shutdown, even after a danger, ends any warming: the PPMS
stays in control, at its present temperature or at its setpoint if that is lower. The field and the
chamber are left as they are. MultiPyVu writes QdMultiVu.log into the working folder.
"""

import logging

import ivtlab

SLOWEST, FASTEST = 0.01, 20.0  # K/min
IN_CONTROL = ("Stable", "Tracking", "Near", "Chasing", "Pot Operation")


class Ppms(ivtlab.Stage):
    name = "ppms"
    temperature_range = (1.9, 400.0)
    after_off = (
        "the PPMS stays in control, at its last temperature or its setpoint if that is lower"
    )

    def __init__(self, address):
        import MultiPyVu  # here, so that plans with other drivers do not need it

        host, _, port = address.partition(":")
        self.client = MultiPyVu.Client(host=host, port=int(port or 27183))
        # open() takes over the whole program's logging.
        root = logging.getLogger()
        handlers, level = root.handlers[:], root.level
        try:
            self.client.open()  # it may call sys.exit(), which ivtlab takes as any other fault
        finally:
            root.handlers[:] = handlers
            root.setLevel(level)

    def temperature(self):
        kelvin, status = self.client.get_temperature()
        # A reply that cannot be read comes as 0 K, with the error as its status. And a new
        # setpoint would restart a PPMS that someone has put in Standby.
        if status not in IN_CONTROL or kelvin <= 0:
            raise OSError(f"the PPMS reports {status!r} at {kelvin:g} K")
        return kelvin

    def set_temperature(self, kelvin):
        self.ramp_to(kelvin, FASTEST)

    def ramp_to(self, kelvin, rate):
        approach = self.client.temperature.approach_mode.no_overshoot
        self.client.set_temperature(kelvin, min(max(rate, SLOWEST), FASTEST), approach)

    def off(self):
        kelvin = max(self.temperature(), self.temperature_range[0])
        if self.client.get_temperature_setpoints()[0] > kelvin:
            self.set_temperature(kelvin)
            if self.client.get_temperature_setpoints()[0] > kelvin + 0.1:
                raise OSError("the PPMS is still warming")

    def close(self):
        self.client.close_client()
