"""What must stay readable, and in its place, on a small screen."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QFontMetrics

import ivtlab
from ivtlab.analysis.curve.methods import METHODS
from ivtlab.core.chart import Axis, Chart, Marks
from ivtlab.core.errors import InputError
from ivtlab.gui import texts
from ivtlab.gui.plots.chart import ChartView
from ivtlab.gui.tasks.figures import draw

CHART = Chart(
    "barrier",
    "",
    Axis("$T$ (K)", "T"),
    Axis("Barrier (eV)", "barrier"),
    [Marks("fits", np.array([290.0, 300.0]), np.array([-27.06351, -27.06359]))],
)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_curve_with_reverse_bias_opens_on_its_forward_branch(student, page, sign):
    workspace, plot = page.workspace, page.curve_tab.plot
    record, curve = workspace.curve
    back = np.linspace(-10, -0.2, 50)
    both = ivtlab.Curve(
        sign * np.r_[back, curve.voltage], sign * np.r_[np.full(50, -3.7e-9), curve.current], 300.0
    )
    workspace.show(replace(workspace.source, curves={record.id: (record, both)}))
    student.wait()

    def share():
        return np.ptp(plot.span.getRegion()) / np.ptp(plot.vb.viewRange()[0])

    assert share() > 0.5
    plot.go_home()
    assert share() < 0.1


def test_a_message_moves_and_covers_no_button(student, window, page):
    buttons = page.save, page.report, page.controls.apply, page.controls.fit

    def places():
        student.qtbot.wait(20)
        return [each.mapTo(window, QPoint()) for each in buttons]

    before = places()
    window.banner.error("A long message. " * 30)
    page.workspace.toggle_point(30)
    student.type(page.controls.ends[0], "nonsense", enter=True)
    assert places() == before
    assert window.banner.geometry().right() < before[0].x()


def test_titles_leave_room_for_the_first_ticks(qtbot):
    qtbot.addWidget(view := ChartView())
    view.show_chart(replace(CHART, marks=[]), "No fit yet")
    view.grab()
    empty = view.plot.across.maximumHeight()
    view.show_chart(CHART)
    view.grab()
    letters = QFontMetrics(view.plot.up.font())
    assert view.plot.across.maximumHeight() == empty > 2 * letters.height()
    assert view.plot.up.maximumWidth() > letters.horizontalAdvance("−27.0635") + letters.height()


def test_every_method_is_offered_with_a_title(window):
    choice = window.analyse.controls.method
    offered = {choice.itemData(row): choice.itemText(row) for row in range(choice.count())}
    del offered[None]  # the headings
    assert sorted(offered) == sorted(METHODS) == sorted(window.analyse.controls.ticks)
    assert all(text.startswith(f"{name}: ") for name, text in offered.items())


def test_the_highest_temperature_shows_the_limit_that_holds(window, plan):
    editor = window.measure.editor
    editor.set_text(plan(250, 300).replace("probe = false", 'runaway = "15 K"'))
    field = editor.sections["limits"].form.fields["max_temperature"].widget
    assert field.placeholderText() == "315 K"


def test_a_figure_says_doubt_in_words(files):
    fit = replace(ivtlab.fit(ivtlab.read(files / "300K.csv")[0]), doubtful=("ideality",))
    assert texts.fitted_values(fit)[0].endswith("?")
    assert texts.fitted_values(fit, in_figure=True)[0].endswith(" (in doubt)")


def test_mathematics_that_cannot_be_typeset_is_refused():
    with pytest.raises(InputError, match="oops"):
        draw(replace(CHART, x=Axis(r"$\oops$", "T")), "png", 8.6)
