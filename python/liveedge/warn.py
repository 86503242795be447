"""Warnings that point at the caller's line, however deep in the package they arise."""

import inspect
import warnings

from liveedge.errors import LiveEdgeWarning


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] == "liveedge":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LiveEdgeWarning, stacklevel=level)
