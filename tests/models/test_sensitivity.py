import numpy as np
import pytest

from survcore import SurvError, cox, kaplan_meier, lose_at_random, remove_delay
from tests.reference.loading import FROM_R, assert_agrees, dataset, rows

TRIAL = dataset("simulated_trial_counts")


def test_every_group_starts_one_inspection_gap_after_0():
    shifted = remove_delay(TRIAL, by=["site", "date"])
    events = kaplan_meier(shifted, by=["site", "date"]).table.query("n_event > 0")
    assert set(events.groupby("group")["time"].min()) == {2}
    assert_agrees(cox(shifted, terms=["site", "date"]).coefficients, FROM_R["no_delay"], ["coef", "se"])


def test_a_group_with_no_events_is_left_alone_and_named():
    shifted = remove_delay(rows([5, 6, 9], [1, 1, 0], arm=list("AAB")), by="arm", first_time=1)
    assert shifted.time.tolist() == [1, 2, 9]
    assert '"B"' in shifted.notes[0]


def test_each_group_loses_its_share_at_earlier_inspections_and_the_seed_fixes_which():
    data = rows([2, 4, 6] * 2, count=[0, 0, 100, 0, 0, 40], arm=list("AAABBB"))
    lost = lose_at_random(data, share=0.1, by="arm", seed=3)
    assert kaplan_meier(lost, by="arm").summary[["n", "n_censor"]].to_numpy().tolist() == [[100, 10], [40, 4]]
    assert set(lost.time[~lost.event]) == {2, 4}
    draws = [lose_at_random(TRIAL, share=0.05, seed=seed).count for seed in (1, 1, 2)]
    assert np.array_equal(draws[0], draws[1])
    assert not np.array_equal(draws[0], draws[2])


def test_a_loss_comes_after_entry():
    lost = lose_at_random(rows(np.arange(50) + 11, entry=np.arange(50) + 10), share=0.5)
    assert (lost.time > lost.entry).all()
    assert lost.n_events == 25


def test_a_share_is_not_a_percentage():
    with pytest.raises(SurvError, match=r"0\.05 for 5%"):
        lose_at_random(TRIAL, share=5)
