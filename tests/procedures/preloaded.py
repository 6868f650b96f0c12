"""What each run loads at its start, for a fork server to load once."""

import gc

from pymeasure.units import ureg

import ivtlab.instruments.simulated.bench
import ivtlab.procedures.runner  # noqa: F401

ureg.Quantity("1 V")  # pint reads its definitions at their first use.
gc.freeze()
