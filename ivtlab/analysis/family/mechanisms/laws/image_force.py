"""The reverse current of a uniform barrier: emission over its lowered top, and tunnelling."""

from ivtlab.analysis.family.mechanisms.laws.depletion import contact_forms, doping_words
from ivtlab.analysis.family.mechanisms.laws.rival import BARRIER, Rival

IMAGE_FORCE = Rival(
    "image_force",
    "image-force lowering and tunnelling",
    contact_forms(-1),
    BARRIER,
    branch="reverse",
    figure=doping_words,
    cites=("padovani1966", "forbes2010"),
)
