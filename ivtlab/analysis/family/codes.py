"""The codes of the messages about a family: its findings, its surfaces and its SPICE model."""

from ivtlab.core.errors import IvtlabError
from ivtlab.core.messages import Catalogue, Entry, Message

_NOTHING = "Nothing needs to be done."
_NARROWER = "Choose a narrower --temperature-range, or use a model that follows the points."
_DOPING = "Give --material and --doping."


class FamilyCode(Catalogue):
    """An error says why an analysis does not apply, or why there is no surface."""

    # Which fits are used
    FAILED_FITS_LEFT_OUT = Entry(
        "warning",
        "Curves whose fit failed are not in the analyses across temperature.",
        "Read the messages of those fits.",
    )
    WARNED_FITS_LEFT_OUT = Entry(
        "warning",
        "Fits with a warning were left out, because four temperatures remain without them.",
        "Give --temperature-range to use every fit within it.",
    )
    WARNED_FITS_USED = Entry(
        "warning",
        "Fits with a warning were used, because a range was given or too few others remain.",
        "Read the warnings of those fits, and narrow --temperature-range if they matter.",
    )
    RESTS_ON_WARNED_FITS = Entry(
        "warning",
        "This result uses fits whose Is or n carries a warning.",
        "Read the warnings of those fits, and narrow --temperature-range if they matter.",
    )
    OUTSIDE_TEMPERATURE_RANGE = Entry(
        "note", "Fits outside the chosen temperature range were left out.", _NOTHING
    )
    ERRORS_FROM_SCATTER = Entry(
        "note",
        "The method gives no standard errors, so they come from the scatter across temperature.",
        "Use the method auto for errors of each fit.",
    )
    REPEATS_AVERAGED = Entry("note", "Fits at the same temperature count as one point.", _NOTHING)
    SEVERAL_DIODES = Entry(
        "warning",
        "The curves conduct in both directions, or differ too much at one temperature.",
        "Import each diode as a run of its own.",
    )
    SIGMA_OF_PLOT = Entry(
        "note",
        "Each classical plot finds σ under its own assumptions, so their values differ.",
        "Quote the σ of the conclusion, and only if `gaussian` is a candidate.",
    )
    CURVES_IN_DOUBT = Entry(
        "warning",
        "The curves do not rectify, their temperatures seem wrong, or their repeats differ.",
        "Check the sample and the temperatures, or exclude the curves after a change.",
    )

    # Why an analysis does not apply
    OTHER_JUNCTION = Entry(
        "error",
        "The analysis is for the other kind of junction.",
        "Give --junction if the kind is wrong.",
    )
    NO_REVERSE_SWEEP = Entry(
        "error", "The analysis needs reverse sweeps.", "Measure or import the reverse branch."
    )
    NO_FORWARD_SWEEP = Entry(
        "error",
        "The analysis needs forward sweeps, and all curves are reverse ones.",
        "Import the forward branch too, or give --branch forward if the curves were misjudged.",
    )
    NEEDS_DARK_CURVES = Entry(
        "error", "The curves show a photocurrent.", "Measure the diode in the dark."
    )
    TOO_FEW_TEMPERATURES = Entry(
        "error",
        "Too few temperatures have the quantity that is needed.",
        "Measure more temperatures, or widen --temperature-range.",
    )
    NEEDS_BARRIER_HEIGHTS = Entry(
        "error",
        "The analysis needs the barrier height at each temperature.",
        "Give --area, with --material or --richardson.",
    )
    NEEDS_DOPING = Entry("error", "The analysis needs the Fermi level.", _DOPING)
    REGRESSION_UNDETERMINED = Entry(
        "error",
        "The points do not determine the model's coefficients.",
        "Check the fits for outliers, and measure over a wider range of temperature.",
    )
    TREND_ABSENT = Entry(
        "error",
        "The data do not show the trend with temperature that this model describes.",
        "Nothing, unless you expected the trend: then check the temperatures of the curves.",
    )
    NO_SATO_MINIMUM = Entry(
        "error",
        "Sato's function has a minimum at fewer than three temperatures.",
        "Sweep further into the series resistance. The method cannot work for n above 2.",
    )
    ONE_REGION_SUFFICES = Entry(
        "error", "Two Gaussian regions describe the barrier no better than one.", _NOTHING
    )
    LEAKAGE_IN_NOISE = Entry(
        "error",
        "The reverse current is above the noise at too few temperatures.",
        "Integrate for longer, or go to a higher reverse bias or temperature.",
    )
    SWEEPS_DO_NOT_OVERLAP = Entry(
        "error",
        "The sweeps have no voltage or current in common to be compared at.",
        "Use the same sweep limits at every temperature.",
    )
    NO_BREAKDOWN = Entry("error", "No reverse sweep reaches breakdown.", _NOTHING)
    NO_ON_STATE = Entry(
        "error",
        "No forward sweep has a turn-on followed by a part that its resistance limits.",
        "Sweep to a higher current.",
    )
    NOT_TUNNELLING = Entry(
        "error",
        "The leakage rises too slowly with bias, or too fast with temperature, to be tunnelling.",
        "Nothing, unless you expected tunnelling: then go colder, or to a higher reverse bias.",
    )

    # Warnings and notes of an analysis
    STATES_UPPER_LIMIT = Entry(
        "note",
        "The image force, tunnelling and an inhomogeneous barrier also raise n, and count here.",
        "Quote the density as an upper limit, or confirm it by capacitance or conductance.",
    )
    LAYER_ASSUMED = Entry(
        "note",
        "A usual thickness or permittivity of the interfacial layer was assumed.",
        "Give --layer-thickness and --layer-permittivity.",
    )
    SLOPE_NEEDS_PLATEAU = Entry(
        "note",
        "A log–log slope at one bias does not identify a mechanism.",
        "Look for a plateau in the figure of the slope.",
    )
    RESISTANCE_HIDES_IDEALITY = Entry(
        "warning",
        "The curve's fit may have taken a rise of n with the bias for a series resistance.",
        "Fit the curves again with Rs fixed at the on-resistance, and compare.",
    )
    JUNCTION_IN_RESISTANCE = Entry(
        "note",
        "Over a tenth of the on-resistance is the junction's own nkT/I.",
        "Sweep to a higher current, or quote the current with it.",
    )
    RESISTANCE_NOT_OHMIC = Entry(
        "note",
        "The on-state is not a straight line: space charge, heating or a non-ohmic contact.",
        "Quote the current with the on-resistance and with the turn-on voltage.",
    )
    TUNNELLING_UNCHECKED = Entry(
        "warning",
        "A straight Fowler–Nordheim plot at one temperature does not show tunnelling.",
        "Measure the reverse branch at a second temperature.",
    )
    FIELD_UNKNOWN = Entry("note", "The plot is against the bias, not the field.", _DOPING)
    LEAKAGE_NOT_ACTIVATED = Entry(
        "warning",
        "The reverse current is nearly the same at every temperature.",
        "Begin the sweeps at 0 V, so that the meter's offset can be taken off.",
    )
    BREAKDOWN_AT_KNEE = Entry(
        "note",
        "The breakdown voltage is where the current leaves the leakage; it has no test current.",
        "Sweep to a higher current if you need the voltage at a test current.",
    )
    SCATTER_ABOUT_MODEL = Entry(
        "warning", "The points scatter about the model by more than good data do.", _NARROWER
    )
    RICHARDSON_CONSTANT_LOW = Entry(
        "warning",
        "The intercept gives an A* far below the assumed one, so the slope is only apparent.",
        "Check the area. Otherwise suspect inhomogeneity, tunnelling or an interfacial layer.",
    )
    RICHARDSON_CONSTANT_HIGH = Entry(
        "note",
        "The intercept gives an A* far above the assumed one, as a falling barrier does.",
        "Quote the slope as the barrier extrapolated to 0 K.",
    )
    EFFECTIVE_GAP = Entry(
        "warning",
        "n is neither near 1 nor near 2 throughout, so the slope is only an effective gap.",
        "Choose a fit range in which diffusion or recombination dominates.",
    )
    GAP_EXTRAPOLATED = Entry(
        "note",
        "The gap is the linear extrapolation to 0 K, less any narrowing by heavy doping.",
        "Do not compare it with the gap at room temperature.",
    )
    RESISTANCE_NOT_ACTIVATED = Entry(
        "warning",
        "Rs does not clearly fall as the temperature rises.",
        "Do not quote the slope as an activation energy.",
    )
    RESISTANCE_AT_UNLIKE_CURRENTS = Entry(
        "warning",
        "Rs was fitted at very different currents, where a non-ohmic contact imitates activation.",
        "Sweep to the same current at every temperature.",
    )
    ONE_DIODE_MANY_TEMPERATURES = Entry(
        "note",
        "The plot of barrier against n was devised for many diodes at one temperature.",
        "Say so when you quote the result.",
    )
    IMAGE_FORCE_ASSUMED = Entry("note", "A usual image-force ideality was assumed.", _DOPING)
    DEGENERATE_DOPING = Entry(
        "warning",
        "The Fermi level lies in the band, where Boltzmann statistics fail.",
        "Check the doping, or leave out the coldest curves.",
    )
    FULL_IONISATION_ASSUMED = Entry(
        "note",
        "The Fermi level assumes that every dopant is ionised.",
        "Leave out temperatures at which carriers freeze out.",
    )
    VARSHNI_UNDETERMINED = Entry(
        "warning",
        "Varshni's α and β cannot be told apart.",
        "Measure to lower temperatures, or quote the mean slope.",
    )
    GAUSSIAN_REACHES_ZERO = Entry(
        "warning",
        "At the coldest temperature the current would flow through barriers near zero.",
        "Leave out the coldest curves with --temperature-range.",
    )
    TWO_REGIONS_NO_PROOF = Entry(
        "note",
        "Two straight segments follow any smooth bend.",
        "Do not infer two kinds of patch from this alone.",
    )
    RICHARDSON_CONSTANT_CIRCULAR = Entry(
        "note",
        "The modified Richardson plot returns the A* that was assumed.",
        "Take A* from the quadratic Richardson fit.",
    )
    BARRIER_AND_CONSTANT_CORRELATED = Entry(
        "note",
        "The errors of the mean barrier and of ln A* are correlated.",
        "Do not treat them as independent.",
    )
    E00_UNLIKE_DOPING = Entry(
        "warning",
        "The fitted E00 is far from the value that the doping gives.",
        "Check the doping. Otherwise the cause is not tunnelling through a uniform barrier.",
    )
    E00_UNCHECKED = Entry("note", "E00 was not compared with the doping.", _DOPING)
    NO_BARRIER_LOWERING = Entry(
        "warning",
        "The leakage shows no barrier lowering that is the same at each temperature.",
        "Suspect a shunt, generation or tunnelling.",
    )
    LOWERING_UNCHECKED = Entry("note", "No permittivity confirms a kind of lowering.", _DOPING)
    LOWERING_UNDECIDED = Entry(
        "warning",
        "Both kinds of lowering imply a plausible permittivity, or neither does.",
        "Check the doping, and do not name a mechanism from these plots.",
    )
    LOWERING_IDENTIFIED = Entry(
        "note", "Only one kind of lowering implies a plausible permittivity.", _NOTHING
    )
    RATIO_IS_LOWER_BOUND = Entry(
        "note",
        "The reverse current is below the noise at some temperatures.",
        "Quote those ratios as lower bounds.",
    )
    BREAKDOWN_TREND = Entry(
        "note", "The trend of the breakdown voltage points to avalanche or to tunnelling.", _NOTHING
    )

    # The comparison of explanations
    NO_EXPLANATION_FITS = Entry(
        "warning", "Every classical explanation of n(T) was ruled out.", "Read the conclusion."
    )
    SEVERAL_EXPLANATIONS_FIT = Entry(
        "warning",
        "More than one explanation describes n(T).",
        "Give the doping, or measure to lower temperatures.",
    )
    EXPLANATION_FAVOURED = Entry(
        "warning",
        "One explanation remains, but it is not confirmed.",
        "Give the doping, and read the warnings of that explanation's analysis.",
    )
    EXPLANATION_SETTLED = Entry("note", "One explanation remains, and it is confirmed.", _NOTHING)
    PREMISE_REJECTED = Entry(
        "warning",
        "The fit of the whole family rejects what this analysis assumes.",
        "Treat its parameters as a description of the points only.",
    )
    PREMISE_UNSETTLED = Entry(
        "warning",
        "The fit of the whole family does not confirm what this analysis assumes.",
        "Treat its parameters as apparent values.",
    )

    # Surfaces
    SURFACE_NOT_FITTED = Entry(
        "error", "The surface could not be fitted.", "The message gives the reason."
    )
    SURFACE_DEGREES_TOO_HIGH = Entry(
        "error",
        "There are too few voltages or temperatures for the degrees that were asked for.",
        "Lower --surface-degrees, or use auto.",
    )
    SURFACE_DEGREES_LOWERED = Entry(
        "note", "There are too few voltages or temperatures for the published degrees.", _NOTHING
    )
    SURFACE_ENDS_AT_BREAKDOWN = Entry("note", "The surface leaves out breakdown.", _NOTHING)
    SURFACE_OMITS_NOISY_CURVES = Entry(
        "note",
        "Curves with no current above the noise are not in the surface.",
        "Integrate for longer if you need those temperatures.",
    )

    # SPICE models
    SPICE_NO_FORWARD_CURVE = Entry(
        "error",
        "No forward curve has a temperature and enough points above the noise.",
        "Give each curve a temperature, and sweep to higher currents.",
    )
    SPICE_SATURATION_TOO_SMALL = Entry(
        "error", "Is is too small for SPICE's arithmetic.", "Include warmer curves."
    )
    SPICE_RANGE = Entry(
        "note",
        "The model was checked over this range, and has this error there.",
        "Simulate within the range.",
    )
    SPICE_REVERSE_INVALID = Entry(
        "warning",
        "The model does not follow the measured reverse current.",
        "Use it for forward bias only.",
    )
    SPICE_REVERSE_UNCHECKED = Entry(
        "note",
        "No reverse current was large enough to check the model with.",
        "Do not rely on its leakage.",
    )
    SPICE_STATIC_ONLY = Entry(
        "note",
        "The model has no capacitance, and no breakdown unless that was measured.",
        "Add them from other measurements if you need them.",
    )
    SPICE_TEMPERATURES_LEFT_OUT = Entry(
        "warning",
        "No circuit could follow these temperatures together with the others.",
        "Export a second model with --temperature-range set to them in `ivtlab analyze`.",
    )
    SPICE_POOR_MODEL = Entry(
        "warning",
        "The model misses the forward current by more than 25 %.",
        "Check that the run holds one diode, or use fewer temperatures.",
    )
    SPICE_PARTLY_VALID = Entry(
        "warning",
        "The model is within 25 % over only a part of the measured forward currents.",
        "Simulate within the valid range, or use fewer temperatures.",
    )
    SPICE_ZERO_ERROR = Entry(
        "note", "The model was fitted and checked without the meter's zero error.", _NOTHING
    )
    SPICE_CATHODE_DRIVEN = Entry(
        "note",
        "The diode conducted at negative voltage. The model's anode is still the true anode.",
        _NOTHING,
    )


def message_of(error: IvtlabError, otherwise: FamilyCode) -> Message:
    """The coded message that an error was raised with, or its text under the code `otherwise`."""
    given = error.words[0]
    return given if isinstance(given, Message) else otherwise(str(error))
