"""Two to four discrete barriers in parallel. The barrier that is reported is the highest."""

from ivtlab.analysis.family.mechanisms.laws.discrete import discrete_forms, lower_barriers
from ivtlab.analysis.family.mechanisms.laws.rival import BARRIER, Rival

TWO_BARRIERS = Rival(
    "two_barriers",
    "a few discrete barriers",
    discrete_forms(["two barriers", "three barriers", "four barriers"], pinched=False),
    BARRIER,
    test="contacts of several sizes would tell a low barrier at the edge from one in the area",
    figure=lower_barriers,
)
