"""The codes of what the fit of a C–V sweep says. A released code keeps its meaning."""

from ivtlab.core.messages import Catalogue, Entry


class CVCode(Catalogue):
    TOO_FEW_CV_POINTS = Entry(
        "error",
        "Too few points with a positive capacitance lie in the fit range, or before a knee.",
        "Check --window, --stray and --open, or sweep in finer steps.",
    )
    NO_DEPLETION = Entry(
        "error",
        "The capacitance does not fall with the reverse bias, as a depletion layer's does.",
        "Check the contact, and that the columns are the right ones.",
    )
    HIGH_LOSS = Entry(
        "warning",
        "The dissipation D is above 0.1, so the capacitance depends on the circuit that is "
        "assumed. Above 0.3 there is no barrier.",
        "Lower the frequency if a series resistance causes the loss, and raise it if leakage does.",
    )
    LOSS_NOT_MEASURED = Entry(
        "warning",
        "The sweep has no loss, and a usual series resistance would raise its intercept unseen.",
        "Record G or D as well, and give --frequency if the file does not.",
    )
    CURVATURE = Entry(
        "warning",
        "1/C² is not straight from zero bias through the fit range: the doping is not uniform, "
        "or a stray capacitance adds to the diode's.",
        "Correct for the cables with --open or --stray, or fit nearer to zero bias with --window.",
    )
    STRAY_MATTERS = Entry(
        "warning",
        "The diode's capacitance is so small that the cables' could change the result.",
        "Correct for the cables with --open or --stray, or measure a larger diode.",
    )
    PUNCH_THROUGH = Entry(
        "warning",
        "The fit range reaches beyond the bias at which the layer is fully depleted.",
        "Fit before the knee, with --window.",
    )
    FREEZE_OUT = Entry(
        "warning",
        "The dopants are not fully ionised, so the sweep shows too little doping and too large "
        "a built-in voltage.",
        "Use a warmer sweep, or a lower frequency.",
    )
    DISPERSION = Entry(
        "warning",
        "The result depends on the frequency, or on the direction of the sweep, as with traps.",
        "Measure at a higher frequency while the loss stays low, and sweep more slowly.",
    )
    NOISY_CAPACITANCE = Entry(
        "warning",
        "The points are too few or scatter too much to fix where the line reaches zero.",
        "Average longer, and take more points near zero bias.",
    )
    IMPOSSIBLE_INTERCEPT = Entry(
        "warning",
        "The line reaches zero where no junction's can: below zero bias, or beyond the band gap.",
        "Check the cables, the material and the back contact, and look for an insulating layer.",
    )
    IMPOSSIBLE_DOPING = Entry(
        "warning",
        "The line gives a doping that no crystal has.",
        "Check the area, and the unit of the capacitance.",
    )
    LAYER_DEPLETED = Entry(
        "note",
        "Beyond the fit range the capacitance stops falling: the layer is punched through.",
        "None: the message gives the layer's thickness.",
    )
    BEND_CORRECTED = Entry(
        "note",
        "The built-in voltage is taken from the curve near zero bias, and not from the line alone.",
        "None. With --window it is the line's.",
    )
    LOSS_UNKNOWN = Entry(
        "note",
        "The sweep has no loss, but its frequency is too low for a series resistance to matter.",
        "Record G or D as well.",
    )
    CV_NEEDS_MORE = Entry(
        "note",
        "A value is missing because the area, the material or the temperature is not known.",
        "Give --area, --material and --temperature.",
    )
