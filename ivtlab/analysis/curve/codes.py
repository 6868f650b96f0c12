"""The code of every message that a fit can give, with its meaning and its remedy."""

from ivtlab.core.messages import Catalogue, Entry

_NONE = "None needed."
_FINER = "Widen the fit range, or measure in finer steps."
_OTHER_METHOD = "Check the fit range, or use the auto method."


class FitCode(Catalogue):
    # What cleaning found.
    FLAGGED_POINTS = Entry(
        "note", "Points that are flagged or have no reading were left out.", _NONE
    )
    NEGATIVE_FORWARD = Entry(
        "note",
        "The diode conducts at negative voltage, so the curve was turned round for the fit.",
        _NONE,
    )
    ILLUMINATED = Entry(
        "note",
        "A photocurrent flows at zero bias.",
        "If the sample should be dark, look for a light leak.",
    )
    CURRENT_OFFSET = Entry(
        "note",
        "A small current at zero bias was subtracted from every point.",
        "Zero the meter, and shield the sample from light.",
    )
    VOLTAGE_OFFSET = Entry(
        "note",
        "The current is zero at a few millivolts. That voltage was subtracted from every point. An "
        "offset of the current would look the same, so the error of Is covers both.",
        "Zero the voltmeter, shield the sample from light, and let each point settle.",
    )
    NOISE_FLOOR = Entry(
        "note",
        "The noise of the current was measured near zero bias. Points under ten times it are not "
        "fitted.",
        "To reach lower currents, integrate for longer or improve the shielding.",
    )
    COMPLIANCE = Entry(
        "note",
        "Points at which the source was at its current or voltage limit were left out.",
        _NONE,
    )
    OUTLIERS = Entry(
        "note",
        "Single readings, or pairs, that jump off the curve were left out.",
        "If they recur, lengthen the delay after a change of range.",
    )
    RANGE_STEP = Entry(
        "note",
        "The current steps by a few per cent, and the part below the step was scaled to meet the "
        "rest.",
        "Have the meter's ranges calibrated.",
    )
    LEGS_AGREE = Entry(
        "note",
        "The sweep covers the same voltages more than once, and all its legs were fitted.",
        _NONE,
    )
    FIRST_LEG_ONLY = Entry(
        "note", "The legs of the sweep differ, so only the first was fitted.", "See hysteresis."
    )
    HYSTERESIS = Entry(
        "warning",
        "The legs of the sweep differ by more than 3 % and more than their noise.",
        "Sweep more slowly or to a lower current, and let the temperature settle.",
    )
    CURRENT_JUMP = Entry(
        "warning",
        "Between two points the forward current jumps by 1.5 decades more than the curve explains.",
        "Check the contacts and the file's units, or measure in finer steps.",
    )

    # How the curve was measured.
    PER_AREA = Entry(
        "note",
        "The current is a density, so currents are in A/cm² and resistances in Ω cm².",
        "For amperes and ohms, give the area.",
    )
    AREA_OVERRULED = Entry(
        "note",
        "The area that was given differs from the one in the file, and was used.",
        "Check which is right.",
    )
    UNSETTLED = Entry(
        "warning",
        "The temperature had not settled when the sweep began.",
        "Allow more time to settle, or leave the curve out.",
    )
    TEMPERATURE_ASSUMED = Entry(
        "warning",
        "The stage's temperature cannot be read, so room temperature was assumed.",
        "Give the temperature.",
    )
    DRIFTED = Entry(
        "warning",
        "The temperature drifted during the sweep.",
        "Allow more time to settle, sweep faster, or leave the curve out.",
    )

    # What the method did.
    RANGE_NARROWED = Entry(
        "note",
        "Points that depart from the model were left out of the fit range.",
        "None needed. To fit them, set the fit range yourself.",
    )
    ERRORS_WIDENED = Entry(
        "note",
        "The curve departs a little from the model, so the standard errors were widened.",
        _NONE,
    )
    SCALE_UNUSED = Entry(
        "note",
        "The auto method chooses its own weights and ignores the scale option.",
        "Use lm to choose the scale.",
    )
    METHOD_SETTINGS = Entry(
        "note", "The values of γ and n that Norde's or Bohlin's method used.", _NONE
    )
    CONSTRAINT_UNUSED = Entry(
        "warning",
        "The method cannot use a fixed value or bound that was given.",
        "Use auto, lm or another least-squares method.",
    )
    MODEL_MISMATCH = Entry(
        "warning",
        "The misfit shows a trend beyond the noise and the tolerance.",
        "Narrow the fit range, or choose another model.",
    )
    SEARCH_EDGE = Entry(
        "warning",
        "An evolutionary search ended at the edge of the region that it searched.",
        "Give that parameter bounds.",
    )
    AT_BOUND = Entry(
        "warning",
        "A parameter ended on a bound, which biases the others.",
        "Widen the bound, or choose another model.",
    )

    # Single parameters.
    TERM_VANISHED = Entry(
        "warning",
        "The series resistance, shunt conductance or photocurrent came out as zero.",
        "Measure where that term matters, or use a model without it.",
    )
    UNDETERMINED = Entry(
        "warning",
        "A parameter's standard error is too large for its value to be used.",
        "Widen the fit range, fix that parameter, or use a simpler model.",
    )
    ADDED_TERM_UNDETERMINED = Entry(
        "note",
        "A shunt or second diode that auto added is poorly determined. The main diode is not "
        "affected.",
        "Do not quote that term.",
    )
    NEGATIVE_SERIES_RESISTANCE = Entry(
        "warning",
        "The method gave a negative series resistance, which is not reported.",
        "Measure to a higher current, or use the auto method.",
    )
    SERIES_RESISTANCE_UNSEEN = Entry(
        "warning",
        "The fit range ends before the series resistance bends the curve.",
        "Use the differential resistance as an upper limit.",
    )
    SERIES_RESISTANCE_RULED_OUT = Entry(
        "warning",
        "The series resistance is over 1.25 times dV/dI at the highest currents. This does not put "
        "n or the barrier in doubt.",
        "Quote dV/dI as an upper limit in its place.",
    )
    RESISTANCE_FALLS = Entry(
        "note",
        "Only in older analyses: Rs is 1.25 to 2.5 times dV/dI at the top.",
        "Quote dV/dI as an upper limit, or analyse the run again.",
    )
    LEAK_RULED_OUT = Entry(
        "warning",
        "The shunt or second diode predicts over twice the current that flows below the fit range.",
        "Do not quote that term. Extend the fit range downwards, or use a simpler model.",
    )
    NO_BARRIER = Entry(
        "note",
        "The barrier height needs the contact area and the Richardson constant.",
        "Give the area, and the material or A*.",
    )
    APPARENT_BARRIER = Entry(
        "note",
        "With n above 1.5 the current is not pure thermionic emission.",
        "Quote the barrier as an apparent one, together with n.",
    )
    LEAKAGE_DIODE = Entry(
        "note",
        "The second diode has n above 4.4, so it describes leakage and not recombination.",
        "Do not read its n as a mechanism.",
    )

    # The fit as a whole.
    BARRIER_ABOVE_GAP = Entry(
        "warning",
        "The barrier height exceeds the material's band gap.",
        "Check the material, area, temperature and polarity.",
    )
    HIGH_TURN_ON = Entry(
        "warning",
        "The current rises only above 4.5 V for each junction.",
        "Give the number of cells in series, or check the polarity.",
    )
    HIGH_IDEALITY = Entry(
        "warning",
        "n is above 2.2.",
        "Give --cells for junctions in series. Otherwise treat the parameters as apparent, and "
        "look for tunnelling or leakage.",
    )
    CELL_FIGURES_OMITTED = Entry(
        "note",
        "An illuminated curve stops short of open or short circuit, whose figures are omitted.",
        "Sweep from 0 V to beyond the open-circuit voltage.",
    )
    LOW_IDEALITY = Entry(
        "warning", "n is below 0.9.", "Check the temperature and the number of cells."
    )
    SHORT_EXPONENTIAL = Entry(
        "warning",
        "The fit range holds less than a decade of exponential rise.",
        "Widen the fit range, or measure to lower currents.",
    )
    SPARSE_EXPONENTIAL = Entry(
        "warning", "Fewer than four points lie on the exponential rise.", "Measure in finer steps."
    )
    NOT_RECTIFYING = Entry(
        "warning",
        "The forward current is under three times the reverse current at the same bias.",
        "Check the contacts, and look for a short or a leak.",
    )
    EXCESS_CURRENT = Entry(
        "warning",
        "Above the fit range the current is far higher than the fit predicts.",
        "Set the fit range on the upper rise, or use the double model.",
    )
    RANGE_DEPENDENT = Entry(
        "warning",
        "n changes by more than a few per cent with the fit range.",
        "Measure to lower currents or in finer steps, or quote n with its fit range.",
    )
    ABSURD_CURRENT = Entry(
        "warning",
        "The fit range reaches over 100 kA/cm², or over 10 kA where the area is not known.",
        "Check the unit of the current, and the area.",
    )
    POOR_FIT = Entry(
        "warning",
        "Beyond the noise, the fit misses the points by over 10 % RMS, or 3 % under light.",
        "Narrow the fit range, or choose another model or method.",
    )

    # Why a fit failed.
    NO_TEMPERATURE = Entry("error", "The curve has no temperature.", "Give the temperature.")
    TOO_FEW_POINTS = Entry("error", "There are too few usable points for the method.", _FINER)
    CONSTANT_VOLTAGE = Entry(
        "error", "Every point has the same voltage.", "Check which column was read as the voltage."
    )
    CONSTANT_CURRENT = Entry(
        "error",
        "Every point has the same current.",
        "Check the contacts, the compliance, and which column was read as the current.",
    )
    ONLY_NOISE = Entry(
        "error",
        "The current does not depend on the voltage beyond its noise.",
        "Check the contacts and the polarity, or sweep to a higher voltage.",
    )
    RESISTOR = Entry(
        "error",
        "The curve is a straight line through zero.",
        "Look for a short, or for an ohmic contact.",
    )
    REVERSE_BIAS = Entry(
        "error",
        "The sweep is marked as reverse, or its current grows more slowly than the voltage.",
        "Sweep in the other polarity, or give the branch as forward.",
    )
    NO_EXPONENTIAL = Entry(
        "error", "The method found no exponential rise of the current.", _OTHER_METHOD
    )
    NO_EXTREMUM = Entry(
        "error",
        "The minimum or maximum that the method needs is not within the measured currents.",
        "Measure over a wider range of current, or use the auto method.",
    )
    NO_SOLUTION = Entry(
        "error", "The points do not determine the method's parameters.", _OTHER_METHOD
    )
    WRONG_MODEL = Entry(
        "error",
        "The method, the model, the fixed parameters and the illumination do not go together.",
        "Use auto or lm, with a model that has the terms that you need.",
    )
    NOTHING_TO_FIT = Entry(
        "error", "Every parameter is fixed.", "Leave at least one parameter free."
    )
