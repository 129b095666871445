"""What a file cannot settle, and so has to be asked."""

from survcore.options import Options


class Question(Options):
    # The setting that answers it: a field of the layout, or of Reading.
    topic: str
    text: str
