"""One barrier with image-force lowering and tunnelling, which the doping sets. It has no free n."""

from ivtlab.analysis.family.mechanisms.laws.depletion import contact_forms, doping_words
from ivtlab.analysis.family.mechanisms.laws.rival import BARRIER, Rival

IDEAL = Rival(
    "ideal",
    "an ideal contact with image-force lowering and tunnelling",
    contact_forms(1),
    BARRIER,
    test="a reverse sweep of the hot diode would show the image force",
    figure=doping_words,
    cites=("padovani1966", "forbes2010"),
)
