"""Users' text for documents, which cannot hold every character that a cell can."""

import re

# XML forbids most control characters, lone surrogates and the last two code points of the first plane.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """With a visible mark for each such character, so that two labels do not come to look alike."""
    return _UNPRINTABLE.sub("\ufffd", text)
