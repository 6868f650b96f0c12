"""The analyses across temperature, in the order in which they are shown."""

from ivtlab.analysis.family.temperature import (
    arrhenius,
    barrier,
    blocking,
    comparison,
    gaussian,
    ideality,
    interface,
    leakage,
    on_state,
    power_law,
    richardson,
    tunnelling,
)

ANALYSES = {
    analysis.name: analysis
    for analysis in (
        arrhenius.BAND_GAP,
        comparison.COMPARISON,
        richardson.RICHARDSON,
        richardson.SATO,
        ideality.T0_ANOMALY,
        barrier.BARRIER_AGAINST_IDEALITY,
        barrier.FLAT_BAND,
        barrier.VARSHNI,
        gaussian.GAUSSIAN,
        gaussian.DOUBLE_GAUSSIAN,
        gaussian.MODIFIED_RICHARDSON,
        gaussian.QUADRATIC_RICHARDSON,
        ideality.THERMIONIC_FIELD,
        arrhenius.SERIES_RESISTANCE,
        interface.LOCAL_IDEALITY,
        interface.INTERFACE_STATES,
        power_law.POWER_LAW,
        on_state.ON_RESISTANCE,
        on_state.TURN_ON,
        on_state.THERMOMETER,
        leakage.LEAKAGE,
        leakage.REVERSE_ACTIVATION,
        leakage.BARRIER_LOWERING,
        tunnelling.FOWLER_NORDHEIM,
        blocking.RECTIFICATION,
        blocking.BREAKDOWN,
    )
}
