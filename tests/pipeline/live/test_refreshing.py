"""A live run's results across temperature are refreshed beside its fits, at a linear cost."""

import threading
from types import SimpleNamespace

import pytest

from ivtlab.pipeline.live import refreshing


class Run:
    """Stands in for a pipeline and its store, and notes how many curves each refresh took."""

    last_cv_sweep = 0

    def __init__(self):
        self.curves, self.stored, self.analyses = {}, [], self
        self.may_end = threading.Event()

    def family_task(self):
        count = len(self.curves)

        def analyse():
            assert self.may_end.wait(60)
            return SimpleNamespace(to_dict=lambda: count)

        return analyse

    def set_family(self, analysis, count, last_curve, last_cv_sweep):
        assert last_curve == count
        self.stored.append(count)


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(refreshing, "REST", -1.0)
    return Run()


def test_a_slow_refresh_holds_nothing_up_and_the_last_covers_every_curve(run):
    refresher = refreshing.Refresher(run, 1, run)
    for number in range(1, 6):
        run.curves[number] = None
        refresher.poll()
    assert run.stored == []
    run.may_end.set()
    refresher.collect()
    refresher.catch_up()
    assert run.stored == [1, 5]


def test_the_work_grows_in_proportion_to_the_run(run):
    refresher = refreshing.Refresher(run, 1, run)
    run.may_end.set()
    for number in range(1, 2001):
        run.curves[number] = None
        refresher.poll()
        refresher.collect()
    refresher.catch_up()
    assert run.stored[:10] == list(range(1, 11))
    assert run.stored[-1] == 2000
    assert sum(run.stored) < 12 * 2000
