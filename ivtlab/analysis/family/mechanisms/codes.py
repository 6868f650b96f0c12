"""The codes of the conclusion's sentences, and of the reason for each mechanism's verdict."""

from ivtlab.core.messages import Catalogue, Entry

_NOTHING = "Nothing needs to be done."


class MechanismCode(Catalogue):
    """An error says why there is no conclusion."""

    # Why nothing was fitted
    TOO_FEW_DIODE_CURVES = Entry(
        "error",
        "Fewer than three temperatures have a forward curve that rises like a diode's.",
        "Measure more temperatures, or sweep further in forward bias.",
    )
    ONLY_REVERSE_SWEEPS = Entry(
        "error", "There is no forward sweep to take a barrier from.", "Measure the forward branch."
    )
    LIT_CURVES = Entry("error", "The curves show a photocurrent.", "Measure the diode in the dark.")
    CURVES_DISAGREE = Entry(
        "error",
        "The curves conduct in both directions, or differ too much at one temperature.",
        "Import each diode as a run of its own.",
    )
    NOT_A_RECTIFIER = Entry(
        "error",
        "Most curves conduct alike in both directions.",
        "Look for a second blocking contact, or a leak.",
    )
    CURVES_UNCHANGED = Entry(
        "error",
        "The forward curves are the same at every temperature.",
        "Check that the files differ, and that the sample is in contact with the stage.",
    )
    TEMPERATURES_IN_CELSIUS = Entry(
        "error",
        "n·T is proportional to T + 273, and the curves fit if their kelvins are read as °C.",
        "Correct the temperatures. If they are right, give --temperature-uncertainty.",
    )
    NO_RIVAL_CHOSEN = Entry(
        "error",
        "None of the chosen mechanisms is for the forward current of this kind of junction.",
        "Choose other mechanisms, or give --junction if the kind is wrong.",
    )
    FAMILY_FIT_FAILED = Entry(
        "error", "The fit found no finite solution.", "Check the units and the fixed parameters."
    )

    # What was found
    PATHS_FOUND = Entry(
        "note", "Which path carries most of the current where, in the best fit.", _NOTHING
    )
    MECHANISM_NAMED = Entry("note", "One mechanism fits clearly best of those tried.", _NOTHING)
    SEVERAL_CANDIDATES = Entry(
        "note", "More than one mechanism fits.", "Make the measurement that the summary names."
    )
    ONLY_CHOSEN_RIVALS = Entry(
        "note",
        "One of the chosen mechanisms fits. The others were not tried, so it is not named.",
        "Fit all the mechanisms.",
    )
    ONLY_DESCRIBED = Entry(
        "note",
        "One mechanism fits, but is not named: its law is empirical, it is at a physical limit, "
        "it fits only roughly, it carries under four curves, or cells in series could imitate it.",
        "Measure more temperatures, and check the thermometer with a second sensor.",
    )
    NO_RIVAL_FITS = Entry(
        "warning",
        "Every mechanism misses the current by too much.",
        "Look at the residuals, and try a narrower --temperature-range.",
    )
    MISFIT_FOUND = Entry(
        "note",
        "The best mechanism's median error of the current, over all curves and on its worst one.",
        "If the two differ much, look at the residuals.",
    )
    VALUE_NOT_GIVEN = Entry(
        "warning",
        "No law that fits has a barrier or gap, or its interval is wider than half its value.",
        "Measure over a wider range of temperature and of current.",
    )
    ASSUMPTIONS_MADE = Entry(
        "note",
        "How far a layer, a thermometer error or a wrong area would move the interval's ends.",
        "Check the one that matters: by C–V, with a second sensor, or under a microscope.",
    )
    BARRIER_FOUND = Entry(
        "note", "The barrier, with its 95 % interval; of several candidates, their mean.", _NOTHING
    )
    BARRIER_APPARENT = Entry(
        "warning",
        "The barrier is that of the nearest mechanisms, none of which fits.",
        "Report it as an apparent barrier.",
    )
    BARRIER_WITHOUT_PREFACTOR = Entry(
        "note",
        "Without S·A* the barrier comes from the rise of the current with temperature alone.",
        "Give --area, and --material or --richardson.",
    )
    BAND_GAP_FOUND = Entry("note", "The band gap at 0 K, with its 95 % interval.", _NOTHING)
    PART_LEFT_OUT = Entry(
        "note",
        "Only in older analyses: no mechanism describes these curves, or their ends.",
        "Look there for freeze-out, a blocking back contact or a wrong temperature.",
    )
    CURVES_TOO_SHORT = Entry(
        "note",
        "The coldest or the hottest curves have under four points in their exponential rise.",
        "Sweep in finer steps, or further in forward bias.",
    )
    REVERSE_EXPLAINED = Entry("note", "These laws describe the reverse current.", _NOTHING)
    REVERSE_UNEXPLAINED = Entry(
        "note",
        "No single law describes the reverse current.",
        "Compare diodes of several sizes, to tell the edge from the area.",
    )
    DECIDING_MEASUREMENT = Entry("note", "What would tell the candidates apart.", "Measure it.")

    # What C–V adds
    CV_AGREES = Entry(
        "note",
        "The C–V barrier agrees with that of the curves, and the interval is that of both. "
        "This does not tell the mechanisms apart.",
        _NOTHING,
    )
    CV_DISAGREES = Entry(
        "warning",
        "The C–V barrier and that of the curves differ by more than their errors, so C–V is not "
        "used, and one of the two is wrong.",
        "Check that the sweep is of this diode, and the area and the cables.",
    )
    CV_BARRIER_ALONE = Entry(
        "note", "C–V gives a barrier, and no mechanism that fits gives one to compare.", _NOTHING
    )
    CV_NOT_USED = Entry("warning", "No C–V sweep gives a barrier.", "See why with `ivtlab cv`.")
    CV_DOPING = Entry("note", "The doping from C–V. One that you state comes first.", _NOTHING)
    CV_DOPING_DIFFERS = Entry(
        "warning",
        "The doping from C–V and the stated one differ by over a factor of 2.",
        "Check the area, and correct --doping or leave it out.",
    )

    # What looks suspicious
    JUNCTION_ASSUMED = Entry(
        "warning",
        "No junction was stated, and the curves could be a p-n junction's. Both readings are "
        "given, and no mechanism is named.",
        "Give --junction schottky or --junction pn.",
    )
    MAYBE_CELSIUS = Entry(
        "warning",
        "The curves also fit if their kelvins are read as °C, so no mechanism is named.",
        "Check the unit of the temperatures.",
    )
    IDEALITY_BELOW_ONE = Entry(
        "warning",
        "n is below 1, which no mechanism gives. The sample is probably colder than its sensor.",
        "Check the thermometer with a second sensor beside the sample.",
    )
    REPEATS_DIFFER = Entry(
        "warning",
        "Curves at one temperature differ. One of each was fitted; the interval allows for it.",
        "Import each diode as a run of its own, or exclude the curves after a change.",
    )
    BARRIER_RISES = Entry(
        "warning",
        "The barrier rises with temperature, although band gaps shrink. A spread of barriers that "
        "the law does not hold looks the same.",
        "Check the area and A*.",
    )
    BARRIER_FALLS = Entry(
        "warning",
        "The barrier falls with temperature faster than band gaps shrink.",
        "Check the unit of the current, the area and A*.",
    )
    NOT_ONE_JUNCTION = Entry(
        "warning",
        "Most curves have too high an n or turn-on voltage for one junction in forward bias.",
        "Give --cells for junctions in series, and check that the sweeps are not reverse ones.",
    )
    BARRIER_NEAR_GAP = Entry(
        "warning",
        "The barrier is above 85 % of the band gap, which few contacts reach.",
        "Give --junction pn if it is a p-n junction, and check --material.",
    )
    IDEALITY_HIGH = Entry(
        "warning",
        "n is too far above 1 for thermionic emission, so the barrier is only an effective one.",
        "Check --junction and --cells, and measure the barrier by C–V.",
    )

    # Details
    CURRENTS_FITTED = Entry("note", "The range of the currents that were fitted.", _NOTHING)
    DOPING_IMPLIED = Entry(
        "note", "The doping that a mechanism needs.", "Give --doping and --material to test it."
    )
    TYPICAL_CONSTANTS = Entry(
        "note", "Without a material, the mechanisms use typical constants.", "Give --material."
    )
    PARASITICS_FITTED = Entry("note", "The fit needs these besides the junction.", _NOTHING)
    PARAMETERS_FIXED = Entry(
        "note", "The result holds only if these fixed values are right.", _NOTHING
    )

    # The verdict on a mechanism
    RIVAL_FITS = Entry("note", "It fits as well as any other, within the errors.", _NOTHING)
    RIVAL_FITS_WORSE = Entry("note", "Another mechanism fits clearly better.", _NOTHING)
    RIVAL_MISSES = Entry("note", "It does not follow the curves.", _NOTHING)
    RIVAL_IDLE = Entry(
        "note",
        "It fits only by shrinking to a uniform barrier; in a p-n junction, the other part carries "
        "most of the current.",
        _NOTHING,
    )
    RIVAL_IMITATES = Entry("note", "It fits, but a plainer mechanism does about as well.", _NOTHING)
