"""The options of a curve's estimator, which several pages offer."""

from pages.ui import inputs, state


def choose_estimator() -> None:
    estimator = inputs.radio(
        "Estimator",
        "curves.estimator",
        {"kaplan_meier": "Kaplan-Meier", "life_table": "Life table"},
        help="Kaplan-Meier suits times that are known exactly. The life table suits events found at "
        "inspections, and draws straight lines between them.",
    )
    if estimator == "life_table":
        choose_breaks()


def choose_breaks() -> None:
    inputs.numbers(
        "Interval ends",
        "curves.breaks",
        none="Automatic",
        help="Times such as 0, 7, 14, 21. Left empty, they are the inspection times, or round numbers "
        "where times are exact.",
    )


def choose_direction() -> None:
    words = state.study().settings.words
    inputs.radio(
        "Show", "curves.rising", {False: f"{words.falling} (falling)", True: f"{words.rising} (rising)"}
    )
