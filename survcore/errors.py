"""The one error that users are meant to see."""

from collections.abc import Collection

from survcore.text import listing, quoted


class SurvError(ValueError):
    """Something that the user can mend. The message names the cause, then the remedy."""


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise SurvError(
            f"{name} cannot be {quoted(value)}. Choose {listing(map(quoted, choices), 'or', limit=20)}."
        )
