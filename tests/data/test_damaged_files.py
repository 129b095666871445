from tests.benchmarks.fuzz import attempt


def test_damaged_files_give_a_curve_or_a_message():
    drawn = sum(map(attempt, range(400)))
    assert 50 < drawn < 350
