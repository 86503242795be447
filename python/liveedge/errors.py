"""Everything that liveedge raises or warns of. A message says what is wrong and what to do."""


class LiveEdgeError(Exception):
    """The base of every liveedge error."""


class InputError(LiveEdgeError, ValueError):
    """An argument or a file cannot be used as given."""


class TooLargeError(LiveEdgeError):
    """The work does not fit in the memory allowed."""


class ImpossibleEvidenceError(LiveEdgeError):
    """The observations have probability zero."""


class PrecisionError(LiveEdgeError):
    """Rounding would leave no trustworthy digits in the answer."""


class StoreError(LiveEdgeError):
    """A store cannot be opened, read or written as asked."""


class LiveEdgeWarning(UserWarning):
    """Some input was dropped or adjusted, in the way that the message says."""
