import numpy as np
import pytest
from scipy.stats import chi2

from survcore import (
    After,
    CoxModel,
    Factor,
    Level,
    Spline,
    SurvError,
    compare_models,
    cox,
    each_alone,
    select_terms,
)
from tests.reference.loading import FROM_R, assert_agrees, dataset, rows

GBSG = dataset("gbsg")
MAINS = ["age", "meno", "size", Factor("grade"), "nodes", "pgr", "er", "hormon"]


def assert_path(steps, case, numbers, rtol=1e-5):
    expected = FROM_R[case]
    names = [
        ":".join(sorted(name.replace("site: ", "").split(" × "), key=str.lower)) for name in steps["term"]
    ]
    assert names == [":".join(sorted(name.split(":"), key=str.lower)) for name in expected["term"]]
    assert steps["action"].tolist() == expected.get("action", ["removed"] * len(names))
    assert_agrees(steps, expected, [numbers], rtol)


def moves(selection):
    return selection.steps[selection.steps["action"].isin(["entered", "removed"])]


def test_forward_indicator_by_indicator():
    selection = select_terms(dataset("simulated_trial_counts"), terms=["site", "date"], whole_factors=False)
    assert_path(selection.steps[1:], "forward_indicators", "statistic")
    assert "too small" in selection.notes[0]


def test_forward_uses_the_same_rows_at_every_step():
    selection = select_terms(
        dataset("lung"), terms=["age", "sex", "ph.ecog", "ph.karno", "pat.karno", "wt.loss"]
    )
    assert_path(selection.steps[1:], "forward_lung", "statistic")
    assert selection.fit.n == 210


def test_stepwise_by_aic():
    assert_path(
        moves(select_terms(GBSG, terms=MAINS, direction="stepwise", criterion="aic")), "stepwise_aic", "aic"
    )


def test_backward_by_aic_keeps_forced_terms_and_main_effects():
    terms = ["age", "size", "nodes", "er", "hormon"]
    assert_path(
        moves(select_terms(GBSG, terms=terms, forced=["age"], direction="backward", criterion="aic")),
        "backward_aic",
        "aic",
    )


def test_backward_by_likelihood_ratio():
    selection = select_terms(
        GBSG, terms=MAINS, direction="backward", criterion="likelihood_ratio", interactions=False
    )
    assert_path(moves(selection), "backward_likelihood_ratio", "p_value")


def test_a_frailty_stays_throughout():
    alone = each_alone(dataset("rats"), terms=["rx", "sex"], frailty="litter")
    assert_agrees(alone.table, FROM_R["forward_frailty"], rtol=1e-4)
    reports = []
    selection = select_terms(
        dataset("rats"), terms=["rx", "sex"], frailty="litter", progress=lambda *step: reports.append(step)
    )
    ranked = selection.steps[selection.steps["action"] == "candidate"]
    np.testing.assert_allclose(
        ranked["statistic"], sorted(FROM_R["forward_frailty"]["statistic"], reverse=True), rtol=1e-4
    )
    assert selection.fit.frailty.column == "litter"
    assert len(reports) >= 4


def test_an_infinite_estimate_is_judged_by_likelihood_ratio():
    data = rows([2, 4, 6, 8, 9, 9, 9, 9], [1, 1, 1, 0, 0, 0, 0, 0], arm=list("AAAABBBB"), lab=1)
    selection = select_terms(data, terms=["lab", "arm"])
    assert selection.terms == (("arm",),)
    assert selection.steps["reason"][1:3].tolist() == [
        "Alone: likelihood ratio p = 0.022, below 0.05",
        "Alone: it cannot be estimated",
    ]


def test_likelihoods_cannot_select_under_robust_errors():
    with pytest.raises(SurvError, match="ignore clusters"):
        select_terms(dataset("rats"), terms=["rx"], cluster="litter", criterion="aic")


def test_a_line_is_nested_in_its_spline():
    models = {
        "line": CoxModel(["hormon", "age"]),
        "spline": CoxModel(["hormon", Spline("age", 4)]),
        "other": CoxModel(["size"]),
    }
    (test,) = compare_models(GBSG, models=models).tests.itertuples()
    assert (test.smaller, test.larger) == ("line", "spline")
    assert [test.statistic, test.df, test.p_value] == pytest.approx(
        [value[0] for value in FROM_R["nested"].values()]
    )


def test_nesting_of_indicators_and_of_time_splits():
    models = {
        "indicator": CoxModel([Level("grade", "3")]),
        "factor": CoxModel([Factor("grade")]),
        "early": CoxModel(["age", ("age", After(400))]),
        "late": CoxModel(["age", ("age", After(900)), "size"]),
        "both": CoxModel(["age", ("age", After(400)), ("age", After(900))]),
    }
    tests = compare_models(GBSG, models=models).tests
    assert tests[["smaller", "larger"]].to_numpy().tolist() == [["indicator", "factor"], ["early", "both"]]


def test_adding_a_frailty_is_tested_at_the_boundary():
    models = {"plain": CoxModel(["sex"]), "frail": CoxModel(["sex"], frailty="id")}
    p_value = compare_models(dataset("kidney"), models=models).tests["p_value"][0]
    assert p_value == pytest.approx(chi2.sf(FROM_R["frailty_kidney"]["statistic"][0], 1) / 2, rel=1e-4)


def test_models_are_compared_on_common_rows_and_only_with_the_same_strata():
    lung = dataset("lung")
    models = {
        "a": CoxModel(["age"]),
        "b": CoxModel(["age", "wt.loss"]),
        "c": CoxModel(["age"], strata=["sex"]),
    }
    comparison = compare_models(lung, models=models)
    assert comparison.table["loglik"][0] == cox(lung.complete(["wt.loss"]), terms=["age"]).loglik
    assert comparison.table["delta_aic"].isna().tolist() == [False, False, True]
    assert (comparison.n, len(comparison.tests)) == (214, 1)
