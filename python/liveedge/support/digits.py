"""Numbers as text, with the digits that mean something."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from contextvars import ContextVar
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

_WAYS = {-1: ROUND_FLOOR, 0: ROUND_HALF_EVEN, 1: ROUND_CEILING}
_PLURALS = {"entry": "entries", "vertex": "vertices"}
_DECIMALS, _MOST_DIGITS, _SMALL_DIGITS = 12, 15, 9
# Below this, twelve decimals would show fewer than nine digits.
_SMALL = 1e-4


@dataclasses.dataclass
class Printing:
    """What is known of the exact answers that are about to be printed.

    Each answer x is within `absolute` + `relative` × |x| of the truth. The core says so after each
    call, and first makes that error less if it has the time to spare.
    """

    absolute: float = 0.0
    relative: float = 0.0
    spare_seconds: float = 1.0
    """By forecast and not by the clock, so that a command always prints the same."""

    def note(self, absolute: float, relative: float, spare_seconds: float) -> None:
        self.absolute = max(self.absolute, absolute)
        self.relative = max(self.relative, relative)
        self.spare_seconds = spare_seconds

    def note_sums(self, weight: float, cancelled: float) -> None:
        """For sums of answers whose weights add up to `weight`, and in which so much cancels."""
        self.absolute = self.absolute * max(1.0, weight) + self.relative * cancelled


PRINTING: ContextVar[Printing | None] = ContextVar("printing", default=None)


@contextlib.contextmanager
def printing() -> Iterator[None]:
    """Within it, `exactly` shows no digit that the exact answers so far may have wrong."""
    token = PRINTING.set(Printing())
    try:
        yield
    finally:
        PRINTING.reset(token)


def _to_place(number: float, place: int, way: int) -> Decimal:
    """Rounded to a multiple of 10^place: down if `way` is −1, up if it is 1, or to the nearest."""
    return Decimal(number + 0.0).quantize(Decimal(1).scaleb(place), _WAYS[way], Context(prec=999))


def _leading_place(number: float) -> int:
    return Decimal(number).adjusted()


def _last_sound_place(noise: float) -> int:
    """The lowest place whose digit `noise` cannot take further than to its neighbour."""
    return math.ceil(math.log10(2 * noise)) if 0 < noise < math.inf else -999


def brief(number: float, way: int = 0, noise: float = 0.0) -> str:
    """With six digits, but none within `noise`. A bound gives the `way` to round it."""
    if not math.isfinite(number):
        return str(number)
    place = max(_leading_place(number) - 5, _last_sound_place(noise))
    shown = float(_to_place(number, place, way))
    return f"{shown:.6g}" if shown or not number else f"~{number:.0e}"


def exactly(number: float, noise: float = 0.0, way: int = 0) -> str:
    """With twelve decimals, or if it is small, nine digits; but none within `noise`."""
    if not math.isfinite(number):
        return str(number)
    if known := PRINTING.get():
        noise = max(noise, known.absolute + known.relative * abs(number))
    leading, sound = _leading_place(number), _last_sound_place(noise)
    if number and abs(number) < _SMALL and sound <= -_DECIMALS:
        shown = _to_place(number, max(leading - _SMALL_DIGITS + 1, sound), way).normalize()
        return f"{float(shown):.{len(shown.as_tuple().digits) - 1}e}" if shown else "0"
    place = max(-_DECIMALS, leading - _MOST_DIGITS + 1, sound)
    return f"{_to_place(number, place, way):{'e' if place > 0 else 'f'}}"


def exactly_log(number: float) -> str:
    """Like `exactly`, for the logarithm of an answer: its error is the answer's relative one."""
    return exactly(number, known.relative if (known := PRINTING.get()) else 0.0)


def estimate(value: float, stderr: float) -> str:
    """With two digits of its error, and its own down to the same place."""
    if not 0 < stderr < math.inf:
        return f"{value:.12g} ± {stderr:g}"
    place = _leading_place(stderr) - 1
    shown = _to_place(value, place, 0), _to_place(stderr, place, 0)
    form = "e" if not _SMALL <= max(abs(value), stderr) < 10.0**_MOST_DIGITS else "f"
    return f"{shown[0]:{form}} ± {shown[1]:{form}}"


def plural(thing: str) -> str:
    return _PLURALS.get(thing, f"{thing}s")


def counted(count: int, thing: str) -> str:
    """Such as "1 vertex" or "2,000 vertices"."""
    return f"{count:,} {thing if count == 1 else plural(thing)}"
