"""The lamp claims no more than the source can tell."""

import pytest

ANALYSER = 'simulate = "bench.yaml"'


@pytest.mark.usefixtures("without_live_fits")
def test_a_4200a_is_not_said_to_be_plainly_off(student, window, plan):
    (student.folder / "bench.yaml").write_text("like: mo-si\nsmu: {model: 4200A}\n")
    page = window.measure
    page.show_plan(plan(295, bench='controller = "none"').replace('simulate = "mo-si"', ANALYSER))
    student.click(page.bar.start)
    student.until(lambda: not window.control.measuring and page.bar.headline.text() == "Finished")
    assert page.bar.lamp.text() == "○ Off, not read back"
    assert "acknowledged" in page.bar.lamp.toolTip()
