from itertools import combinations

import numpy as np
import pytest
from scipy.stats import norm

from survcore import (
    SurvError,
    compare_at_time,
    compare_groups,
    compare_restricted_means,
    max_combo,
    permute_replicates,
)
from survcore.compare.max_combo import _chance_of_exceeding
from tests.reference.loading import FROM_R, assert_agrees, dataset, rows

VETERAN = dataset("veteran")


def test_max_combo_within_strata_and_the_same_on_every_run():
    first, second = (max_combo(VETERAN, by="trt", strata=["celltype"]) for _ in range(2))
    np.testing.assert_allclose(first.table["z"][[0, 2]] ** 2, FROM_R["stratified_components"])
    assert first.p_value == second.p_value
    assert np.linalg.matrix_rank(first.correlation, tol=1e-10) == 3


@pytest.mark.parametrize("limit", [0.5, 2, 6])
def test_the_joint_tail_where_it_is_known(limit):
    single = 2 * norm.sf(limit)
    assert _chance_of_exceeding(limit, np.ones((4, 4))) == pytest.approx(single, rel=1e-4)
    assert _chance_of_exceeding(limit, np.eye(3)) == pytest.approx(-np.expm1(3 * np.log1p(-single)), rel=1e-4)


def test_restricted_means():
    assert_agrees(compare_restricted_means(VETERAN, by="trt", tau=150).pairs, FROM_R["restricted_means"])


def test_a_horizon_stays_within_every_group_s_follow_up():
    data = rows([2, 6, 3, 9], [1, 0, 1, 0], arm=list("AABB"))
    assert compare_restricted_means(data, by="arm").table["estimate"].tolist() == [4, 4.5]
    with pytest.raises(SurvError, match='"A" ends at 6'):
        compare_at_time(data, by="arm", time=7)


def test_survival_at_a_fixed_time():
    result = compare_at_time(VETERAN, by="celltype", time=60)
    assert [result.statistic, result.pairs["difference"][0]] == pytest.approx(
        [value for (value,) in FROM_R["fixed_time"].values()]
    )
    before_any_event = compare_at_time(VETERAN, by="trt", time=0.5)
    assert np.isnan(before_any_event.p_value)
    assert "cannot be tested" in before_any_event.notes[0]


def test_trend_and_the_conservative_statistic():
    result = compare_groups(dataset("gbsg"), by="grade")
    assert_agrees(result.trend([1, 2, 5]), FROM_R["trend"])
    assert_agrees(result.conservative(), FROM_R["conservative"])
    with pytest.raises(SurvError, match="each of the 3 groups"):
        result.trend([1, 2])


def test_gehan_s_weights_are_the_numbers_at_risk():
    weights = compare_groups(rows([1, 2, 3, 4], arm=list("ABAB")), by="arm", test="gehan").weights()
    assert weights[["time", "weight"]].to_numpy().tolist() == [[1, 4], [2, 3], [3, 2]]


def dishes(arms):
    random = np.random.default_rng(4)
    dish = np.repeat(np.arange(len(arms)), 10)
    return rows(
        np.ceil(random.exponential(3 + dish)),
        random.random(len(dish)) < 0.8,
        dish=dish,
        arm=np.array(list(arms))[dish],
        block=dish % 2,
    )


def test_permuting_dishes_approaches_the_test_over_all_arrangements():
    data = dishes("AAABABBB")
    result = permute_replicates(data, by="arm", replicate="dish", draws=20_000)
    assert_agrees(result.table, compare_groups(data, by="arm").table, ["score"])
    scores = compare_groups(data, by="dish").table["score"].to_numpy()
    sums = np.abs([scores[list(chosen)].sum() for chosen in combinations(range(8), 4)])
    exact = (sums >= abs(result.table["score"][0]) - 1e-9).mean()
    assert result.p_value == pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / 20_000))
    assert result.p_value == permute_replicates(data, by="arm", replicate="dish", draws=20_000).p_value
    assert "only 70 ways" in result.notes[0]


def test_dishes_move_only_within_their_stratum():
    data = dishes("AABB")
    result = permute_replicates(data, by="arm", replicate="dish", strata="block", draws=20_000)
    own = compare_groups(data, by="dish", strata="block").table["score"]
    sums = np.abs(np.add.outer(own[[0, 2]].to_numpy(), own[[1, 3]].to_numpy()))
    assert result.p_value == pytest.approx((sums >= sums[0, 0] - 1e-9).mean(), abs=0.015)


def test_a_replicate_that_spans_groups_cannot_be_permuted():
    with pytest.raises(SurvError, match="more than one group"):
        permute_replicates(dataset("rats"), by="rx", replicate="litter")
