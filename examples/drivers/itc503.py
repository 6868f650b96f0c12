"""An Oxford ITC503, by wrapping PyMeasure's class. It has not met real hardware.

Copy this file to your drivers folder, and write in the plan:

    [bench]
    controller = "GPIB0::24::INSTR"

    [controller]
    driver = "itc503"

It assumes that sensor 1 controls the heater and is set to kelvin. The gas flow is left as it is.
"""

import re

from pymeasure.instruments.oxfordinstruments import ITC503

import ivtlab

# The ITC has one setting for whether the heater and the gas flow are automatic.
HEATER_AUTOMATIC = {"MANUAL": "AM", "AM": "AM", "MA": "AUTO", "AUTO": "AUTO"}
HEATER_MANUAL = {"MANUAL": "MANUAL", "AM": "MANUAL", "MA": "MA", "AUTO": "MA"}


class Itc503(ivtlab.Stage):
    name = "itc503"

    def __init__(self, address):
        # Only GPIB has the device clear that PyMeasure would send.
        on_gpib = address.upper().startswith("GPIB")
        self.itc = ITC503(address, clear_buffer=on_gpib, write_termination="\r")
        self.identity = self.itc.ask("V").strip()

    def temperature(self):
        return self.itc.temperature_1

    def set_temperature(self, kelvin):
        self.itc.control_mode = "RU"  # remote, with the panel unlocked
        # PyMeasure reads two digits of the sweep's status, and some units give only one.
        if int(re.search(r"S(\d+)", self.itc.ask("X"))[1]):
            self.itc.sweep_status = 0  # a sweep of its own would overwrite the setpoint
        self.itc.temperature_setpoint = kelvin
        # The ITC cuts a setpoint down to its limit without a word.
        if abs((held := self.itc.temperature_setpoint) - kelvin) > 0.11:
            raise ValueError(f"the ITC took {held} K for {kelvin:.2f} K")

    def on(self):
        self.itc.heater_gas_mode = HEATER_AUTOMATIC[self.itc.heater_gas_mode]

    def is_on(self):
        return self.itc.heater_gas_mode in ("AM", "AUTO")

    def off(self):
        self.itc.control_mode = "RU"
        self.itc.heater_gas_mode = HEATER_MANUAL[self.itc.heater_gas_mode]
        # In manual the heater keeps the power that it had.
        self.itc.heater = 0
        if self.itc.heater:
            raise ValueError("the heater still has power")

    def heater_output(self):
        # The ITC gives a percentage of its highest voltage, and the power goes as the square.
        return self.itc.heater**2 / 100

    def close(self):
        self.itc.adapter.close()
