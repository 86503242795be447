"""Labels as JSON text, which keeps 1, 1.0 and "1" apart and which SQL can read.

A tuple is an array. Equal labels of the same type always get the same text.
"""

import json
import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from liveedge.errors import InputError
from liveedge.network.labels import Label, plain, show

# Going through Decimal avoids Python's limit on the digits that int() and str() convert.
_DECODER = json.JSONDecoder(parse_int=lambda digits: int(Decimal(digits)))


def encode(labels: Iterable[Label]) -> list[str]:
    return [_text(plain(label), label) for label in labels]


def decode(texts: Iterable[str]) -> list[Label]:
    return [_with_tuples(_DECODER.decode(text)) for text in texts]


def _text(part: object, label: object) -> str:
    # Exact types only: a bool, an enum or a named tuple would come back as something else.
    if type(part) is str:
        # Lone surrogates have no UTF-8 form, so they have to be escaped.
        return json.dumps(part, ensure_ascii=any("\ud800" <= c <= "\udfff" for c in part))
    if type(part) is int:
        return str(Decimal(part))
    if type(part) is float and not math.isnan(part):
        return repr(part).replace("inf", "1e999")
    if type(part) is tuple:
        return f"[{','.join(_text(item, label) for item in part)}]"
    raise InputError(
        f"the vertex {show(label)} cannot be stored, because of its {type(part).__name__}; "
        "relabel the network with str, int, float (not NaN) or tuples of those"
    )


def _with_tuples(value: Any) -> Label:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
