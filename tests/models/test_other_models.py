import numpy as np
import pytest
from scipy.integrate import quad

from survcore import (
    Factor,
    SurvError,
    aalen_additive,
    from_individuals,
    from_intervals,
    nelson_aalen,
    parametric,
    rank_distributions,
)
from survcore.models.parametric.distributions import DISTRIBUTION_NAMES, ERRORS
from tests.reference.loading import FROM_R, assert_agrees, crops, dataset, frame_of, rows

LUNG = dataset("lung")


def test_additive_tests():
    assert_agrees(aalen_additive(LUNG, terms=["age", "sex", "ph.ecog"]).tests, FROM_R["additive_tests"])


def test_additive_with_a_covariate_that_changes():
    frame = frame_of("heart").query("stop > 2").assign(start=lambda heart: heart["start"].clip(lower=2))
    data = from_individuals(frame, time="stop", event="event", entry="start")
    assert_agrees(
        aalen_additive(data, terms=["age", "transplant"]).at([30, 200]), FROM_R["additive_changing"]
    )


def test_additive_with_one_factor_is_a_difference_of_nelson_aalen_curves_until_a_group_runs_out():
    data = rows([1, 2, 3, 1.5, 2.5, 4, 5, 6, 7, 8], count=2, arm=list("AAABBBBBBB"))
    fit, curves = aalen_additive(data, terms=["arm"]), nelson_aalen(data, by="arm").at([3])["cumhaz"]
    np.testing.assert_allclose(fit.at([3])["cumulative"], [curves[0], curves[1] - curves[0]])
    assert "stop at time 3. After it the design is singular" in fit.notes[0]


@pytest.mark.parametrize(
    ("case", "data", "options"),
    [
        ("gamma_lung", LUNG, {"terms": ["sex"], "distribution": "generalized_gamma"}),
        ("gamma_gbsg", dataset("gbsg"), {"terms": ["hormon"], "distribution": "generalized_gamma"}),
        ("late_entry", dataset("channing"), {"terms": ["gender"]}),
        (
            "cure_by_group",
            crops(),
            {"terms": ["species"], "distribution": "lognormal", "cure_terms": ["species"]},
        ),
    ],
)
def test_models_that_survreg_lacks(case, data, options):
    fit, expected = parametric(data, **options), FROM_R[case]
    assert [fit.loglik] == pytest.approx(expected["loglik"], rel=1e-9)
    # Mungbean has no ungerminated seed, so its cure fraction is 0 and has no logit to compare.
    finite = slice(4)
    for column in ("coef", "se"):
        found = np.append(fit.coefficients[column], fit.ancillary[column])
        np.testing.assert_allclose(found[finite], expected[column][finite], rtol=1e-4)


def test_a_cure_fraction_of_0_is_named():
    fit = parametric(crops(), terms=["species"], distribution="lognormal", cure_terms=["species"])
    assert any("estimated as 0 or 1" in note for note in fit.notes)
    shares = fit.summary([{"species": name} for name in ("mungbean", "rice")]).query(
        "quantity == 'cure fraction'"
    )
    rice = 1 / (1 + np.exp(-sum(FROM_R["cure_by_group"]["coef"][4:6])))
    np.testing.assert_allclose(shares["estimate"], [0, rice], atol=1e-5)


def test_about_a_fifth_of_chickweed_germinates_so_its_median_is_never_reached():
    data = from_intervals(frame_of("chickweed"), start="start", end="end", count="count")
    fit = parametric(data, distribution="loglogistic", cure=True)
    assert 1 - fit.cure_fraction == pytest.approx(0.2, abs=0.005)
    assert fit.summary([{}], probs=[0.1, 0.5]).query("quantity == 'quantile'")[
        "estimate"
    ].isna().tolist() == [False, True]


def test_a_scale_for_each_group():
    fit, expected = parametric(LUNG, terms=["sex"], scale_terms=[Factor("sex")]), FROM_R["weibull_scales"]
    assert_agrees(fit.coefficients, expected, ["coef"])
    np.testing.assert_allclose(fit.ancillary["coef"], expected["log_scale"], rtol=1e-5)


def test_quantiles_with_their_errors():
    summary = parametric(LUNG, terms=["sex"]).summary([{"sex": 1}, {"sex": 2}])
    assert_agrees(summary.query("quantity == 'quantile'"), FROM_R["weibull_medians"], rtol=1e-5)


def test_exponential_quantities_by_algebra():
    fit = parametric(
        rows([2, 4, 6, 10, 20, 30], [1, 1, 0, 1, 1, 1], arm=list("AAABBB")),
        terms=["arm"],
        distribution="exponential",
    )
    profiles, means, errors = (
        [{"arm": "A"}, {"arm": "B"}],
        np.array([6, 20]),
        np.array([6 / np.sqrt(2), 20 / np.sqrt(3)]),
    )
    summary = fit.summary(profiles, probs=[0.5], times=[5], given=2)
    np.testing.assert_allclose(
        summary["estimate"], [*means, *means * np.log(2), *np.exp(-5 / means), *np.exp(-3 / means)], rtol=1e-6
    )
    difference = fit.differences(profiles).iloc[0]
    assert (difference["difference"], difference["se"]) == pytest.approx((14, np.hypot(*errors)), rel=1e-5)


@pytest.mark.parametrize("shape", [-0.8, -5e-4, 0.0, 2e-3, 0.05, 1.0, 2.0])
@pytest.mark.parametrize("name", DISTRIBUTION_NAMES)
def test_each_distribution_agrees_with_its_own_density(name, shape):
    error = ERRORS[name]

    def integral(start, scale=0.0):
        return quad(
            lambda w: np.exp(scale * w + error.log_density(np.array([w]), shape)[0]),
            start,
            80,
            points=[-3, 0, 3],
        )[0]

    w = error.quantile(np.array([0.001]), shape)
    assert [np.exp(error.log_survival(w, shape)[0]), integral(w[0])] == pytest.approx([0.999] * 2, rel=1e-7)
    assert np.exp(error.log_mean(np.array([0.4]), shape)[0]) == pytest.approx(integral(-80, 0.4), rel=1e-6)


def test_ranking_and_nested_tests():
    ranking = rank_distributions(LUNG, terms=["sex"])
    assert ranking.table["distribution"][0] == "weibull"
    statistic = ranking.tests.set_index(["smaller", "larger"])["statistic"]["weibull", "generalized_gamma"]
    assert statistic == pytest.approx(
        2 * (FROM_R["gamma_lung"]["loglik"][0] - parametric(LUNG, terms=["sex"]).loglik), rel=1e-4
    )


def test_events_at_time_0_are_named_with_a_remedy():
    with pytest.raises(SurvError, match=r"time 0 \(row 1\)\. Give them a small positive time"):
        parametric(rows([0, 0, 2, 3, 5], [1, 0, 1, 1, 0]))


@pytest.mark.parametrize("distribution", ["exponential", "weibull", "lognormal"])
def test_a_group_with_no_events_has_no_coefficient(distribution):
    data = rows([2, 4, 6, 8, 9, 9, 9, 9], [1, 1, 1, 0, 0, 0, 0, 0], arm=list("AAAABBBB"))
    fit = parametric(data, terms=["arm"], distribution=distribution)
    alone = parametric(data.take(np.arange(4)), distribution=distribution)
    np.testing.assert_allclose(fit.coefficients["coef"], [alone.coefficients["coef"][0], np.nan], rtol=1e-5)
    assert '"arm: B"' in fit.notes[0]


def test_identical_times_have_no_maximum():
    fit = parametric(rows([5, 5, 5]))
    assert not fit.converged
    assert fit.coefficients["se"].isna().all()
