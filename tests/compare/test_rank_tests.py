import numpy as np
import pytest

from survcore import SurvError, compare_groups
from tests.reference.loading import dataset, rows

CROSSING = rows(
    [1, 2, 3, 4, 9, 12, 5, 6, 7, 8, 10, 11], [1, 1, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1], arm=list("AAAAAABBBBBB")
)


def test_counts_stand_for_rows():
    data = rows(
        [2, 4, 6, 2, 4, 6, 6], [1, 1, 0, 1, 1, 1, 0], count=[5, 3, 2, 1, 2, 3, 4], arm=list("AAABBBB")
    )
    assert compare_groups(data, by="arm").statistic == pytest.approx(2.8356, abs=5e-5)
    early = compare_groups(data, by="arm", test="fleming_harrington", rho=1)
    assert (early.name, early.statistic) == ("Fleming-Harrington (1, 0)", pytest.approx(4.1327, abs=5e-5))


def test_a_group_with_no_events_can_be_tested():
    data = rows([2, 4, 6, 8, 9, 9, 9, 9], [1, 1, 1, 0, 0, 0, 0, 0], arm=list("AAAABBBB"))
    result = compare_groups(data, by="arm")
    assert result.statistic == pytest.approx(4.212648221)
    assert "rough guide" in result.notes[0]


@pytest.mark.parametrize(
    ("test", "name", "p_value"), [("logrank", "Log-rank", 0.7845), ("gehan", "Gehan-Breslow", 0.2673)]
)
def test_each_test_has_its_own_name(test, name, p_value):
    result = compare_groups(CROSSING, by="arm", test=test)
    assert (result.name, result.p_value) == (name, pytest.approx(p_value, abs=5e-5))


def test_efron_weights_by_hand():
    # Events at 1 (A), 3 (B) and 4 (A). At risk: 3 and 2, then 1 and 2, then 1 and 1.
    data = rows([1, 2, 4, 3, 5], [1, 0, 1, 1, 0], arm=list("AAABB"))
    weights = np.array([5 / 6, 2 / 3 * 3 / 2, 2 / 3 * 1 / 2 * 2])
    shares = np.array([3 / 5, 1 / 3, 1 / 2])
    expected = (weights @ ([1, 0, 1] - shares)) ** 2 / (weights**2 @ (shares * (1 - shares)))
    assert compare_groups(data, by="arm", test="efron").statistic == pytest.approx(expected)


def test_without_losses_the_life_table_test_is_the_log_rank_test_also_in_strata():
    trial = dataset("simulated_trial")
    data = trial.take(trial.event | (trial.time == 21))
    tests = [
        compare_groups(data, by="site", strata=["date"], test=test) for test in ("logrank", "mantel_haenszel")
    ]
    assert tests[1].statistic == pytest.approx(tests[0].statistic)


def test_adjustments_follow_their_definitions():
    result = compare_groups(dataset("veteran"), by="celltype")
    raw = result.pairwise()["p_value"].to_numpy()
    np.testing.assert_allclose(result.pairwise("bonferroni")["p_adjusted"], np.minimum(6 * raw, 1))
    scaled = 6 * raw / (raw.argsort().argsort() + 1)
    stepped = [scaled[raw >= value].min() for value in raw]
    np.testing.assert_allclose(result.pairwise("benjamini_hochberg")["p_adjusted"], stepped)


def test_a_pair_with_no_events_is_not_counted_in_the_adjustment():
    pairs = compare_groups(
        rows([1, 2, 3, 3, 4, 4], [1, 1, 0, 0, 0, 0], arm=list("AABBCC")), by="arm"
    ).pairwise("bonferroni")
    np.testing.assert_allclose(
        pairs["p_adjusted"], [2 * pairs["p_value"][0], 2 * pairs["p_value"][1], np.nan]
    )


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (rows([1, 2], [0, 0], arm=["A", "B"]), {}, "No test is possible, because there are no events"),
        (rows([1, 2], arm=["A", "A"]), {}, "No test is possible with a single group"),
        (rows([1, 2], arm=["A", "B"], site=[1, 2]), {"strata": ["site"]}, "Use fewer strata"),
        (rows([1, 2, 3], arm=list("ABC")), {"test": "efron"}, "two groups, not 3"),
        (CROSSING, {"rho": 1}, "has no rho"),
        (CROSSING, {"test": "wilcoxon"}, '"gehan"'),
    ],
)
def test_impossible_tests_say_why(data, options, message):
    with pytest.raises(SurvError, match=message):
        compare_groups(data, by="arm", **options)
