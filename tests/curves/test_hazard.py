import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from survcore import SurvError, from_counts, nelson_aalen, piecewise_hazard, smoothed_hazard
from tests.reference.loading import dataset, rows


def unit_exponential(size):
    return -np.log(1 - (np.arange(size) + 0.5) / size)


def test_a_constant_hazard_is_found_at_time_0_too():
    data = rows(unit_exponential(200))
    corrected, plain = (
        smoothed_hazard(data, bandwidth=0.5, boundary=each, max_time=2, points=3).table
        for each in ("both", "none")
    )
    np.testing.assert_allclose(corrected["hazard"][:2], 1, atol=0.02)
    assert plain["hazard"][0] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("bandwidth", ["global", "local"])
def test_a_chosen_bandwidth_follows_a_rising_hazard(bandwidth):
    # The square root of a unit exponential has the hazard 2t.
    table = smoothed_hazard(rows(np.sqrt(unit_exponential(2000))), bandwidth=bandwidth, max_time=1.5).table
    np.testing.assert_allclose(table["hazard"], 2 * table["time"], atol=0.03)
    np.testing.assert_allclose(table["surv"], np.exp(-(table["time"] ** 2)), atol=0.005)


def test_the_standard_error_of_one_event():
    table = smoothed_hazard(rows([5, 10, 10, 10], [1, 0, 0, 0]), bandwidth=2, points=11).table
    assert table.loc[5, ["hazard", "se"]].tolist() == pytest.approx([0.75 / 2 / 4] * 2)


def test_nothing_is_estimated_outside_a_group_s_follow_up():
    times = unit_exponential(500)
    table = smoothed_hazard(rows(times + 10, entry=10), bandwidth=0.5, max_time=20, points=21).table
    assert table["hazard"].notna().tolist() == [10 <= time <= 10 + times.max() for time in range(21)]
    assert table["hazard"][10] == pytest.approx(1, abs=0.01)


def test_counts_give_the_curve_of_expanded_rows():
    curves = [
        smoothed_hazard(dataset(name), by="site", bandwidth="local").table["hazard"]
        for name in ("simulated_trial", "simulated_trial_counts")
    ]
    np.testing.assert_allclose(*curves)


def test_bins_hold_their_start_and_count_time_from_entry():
    table = piecewise_hazard(rows([2, 3, 4], [1, 0, 1], entry=[0, 1, 3], count=[2, 1, 1]), width=2).table
    assert table[["events", "exposure"]].to_numpy().tolist() == [[0, 5], [3, 2]]
    np.testing.assert_allclose(table["upper"], chi2.ppf(0.975, [2, 8]) / 2 / [5, 2])


def test_the_cumulative_hazard_has_log_limits():
    first = nelson_aalen(rows([1, 1, 2, 3])).table.iloc[0]
    factor = np.exp(1.959964 / np.sqrt(2))
    assert first[["cumhaz_lower", "cumhaz_upper"]].tolist() == pytest.approx([0.5 / factor, 0.5 * factor])


@pytest.mark.parametrize(
    "options",
    [{"bandwidth": 0}, {"bandwidth": "auto"}, {"boundary": "left"}, {"points": 1}, {"max_time": -1}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(SurvError):
        smoothed_hazard(rows([1, 2, 3]), **options)


def test_a_steady_hazard_seen_every_other_day_stays_flat_to_the_end():
    days = np.arange(2, 21, 2)
    found = np.round(-np.diff(1e6 * np.exp(-0.05 * np.append(0, days))))
    data = from_counts(pd.DataFrame([found], columns=days), columns=days, total=10**6)
    # An increment d/n spreads 1 − exp(−0.1) over two days.
    np.testing.assert_allclose(smoothed_hazard(data).table["hazard"], -np.expm1(-0.1) / 2, rtol=0.02)
    np.testing.assert_allclose(piecewise_hazard(data, width=4).table["hazard"], np.tanh(0.05), rtol=1e-4)
    # Bins that cut intervals in two, where those at risk thin out by 5% from one half to the next.
    np.testing.assert_allclose(piecewise_hazard(data, width=1).table["hazard"], 0.05, rtol=0.03)
