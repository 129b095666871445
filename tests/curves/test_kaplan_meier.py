import numpy as np
import pytest

from survcore import SurvError, kaplan_meier
from tests.reference.loading import rows


def median(data):
    return kaplan_meier(data).quantiles([0.5]).iloc[0]


def test_the_median_of_a_flat_stretch_is_its_midpoint():
    assert median(rows([2, 4, 10, 12]))["time"] == 7


def test_a_median_that_is_not_reached_is_missing():
    assert np.isnan(median(rows([3, 5, 8, 8, 8], [1, 1, 0, 0, 0]))["time"])


def test_median_limits_and_restricted_mean():
    data = rows([3, 5, 6, 8, 9, 12, 14, 15, 18, 20], [1, 1, 0, 1, 1, 1, 0, 1, 1, 0])
    assert median(data)[["time", "lower", "upper"]].tolist() == [12, 3, 18]
    mean = kaplan_meier(data).restricted_mean(15).iloc[0]
    assert (mean["mean"], mean["se"]) == pytest.approx((10.9714, 1.4089), abs=5e-5)


def test_rows_at_time_0_are_kept():
    curve = kaplan_meier(rows([0, 0, 2, 3, 5], [1, 0, 1, 1, 0]))
    assert curve.n == 5
    np.testing.assert_allclose(curve.at([0, 2, 3])["surv"], [4 / 5, 8 / 15, 4 / 15])


@pytest.mark.parametrize("shift", [0, 10])
def test_late_entry(shift):
    curve = kaplan_meier(
        rows(np.add([2, 6, 5, 7, 8], shift), [1, 1, 1, 0, 1], entry=np.add([0, 0, 2, 3, 3], shift))
    )
    np.testing.assert_allclose(curve.at(np.add([2, 5, 6], shift))["surv"], [0.5, 0.375, 0.25])
    assert curve.at(np.add([1, 2, 4, 6], shift))["n_risk"].tolist() == [2, 2, 4, 3]
    assert any("conditional" in note for note in curve.notes) == bool(shift)


def test_a_curve_that_reaches_0_before_others_enter_says_so():
    assert "reaches 0 at time 1" in kaplan_meier(rows([1, 5, 6], entry=[0, 2, 2])).notes[0]


def test_an_asked_time_matches_one_that_differs_by_rounding():
    assert kaplan_meier(rows([0.1 + 0.2, 1])).at([0.3])["surv"][0] == 0.5


def test_no_events_give_a_flat_curve_and_a_caution():
    curve = kaplan_meier(rows([1, 2], [0, 0]))
    assert curve.table["surv"].tolist() == [1, 1]
    assert "no events" in curve.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"conf_type": "exact"}, "log-log"), ({"conf_level": 95}, "0.95"), ({"by": "id"}, "1,200 groups")],
)
def test_bad_options_name_a_remedy(options, message):
    with pytest.raises(SurvError, match=message):
        kaplan_meier(rows(np.arange(1200), id=np.arange(1200)), **options)
