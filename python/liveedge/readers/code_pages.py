"""The likeliest code page of a text: the one in which its words are spelled as in some language.

Detectors that count letters need paragraphs, and a network has only names.
"""
# ruff: noqa: RUF001

import itertools
import re

# For each language, its letters beyond ASCII, in the places where they stand.
_WESTERN = (
    r"[äöüßåé]",  # German, Swedish and Finnish
    r"[åøé]|æ(?!$)|(?<=[nr])æ",  # Danish and Norwegian
    r"[âçéëïôüÿ]|œ(?=[uidl])|[èêîû](?=[^aeiouáík])|[àùû]$",  # French, Dutch and Albanian
    r"[àéíïòóúüç]|(?<!i)[èìù]$|è(?=[^aeiouáík])|(?<=l)·",  # Italian and Catalan
    r"[áéíóúü]|ñ(?=[aeiouáéíóú])",  # Spanish and Irish
    r"[áâçéíóôú]|ã(?=[oe]|s?$)|ê(?!d)|õ(?=e)",  # Portuguese
    r"[áéíóúö]|æ(?!$)|\Bð|þ(?=[óoöræ])|ý(?=[rj])",  # Icelandic
    r"[äöüšž]|(?<!sz|gy)õ(?!s?$)",  # Estonian
)
_CENTRAL = (
    r"[ąćęłóśźż]|ń(?![aeiou])",  # Polish
    r"[áäčďéíľňóôšťúůž]|ý(?![lnz])|(?<=[bdfmnptv])ě|ř(?![rnljy])",  # Czech and Slovak
    r"[čćđšž]",  # Croatian and Slovene
    r"[áéíóöőúüű]",  # Hungarian
    r"[ăâîş]|(?<!y)ţ(?=[aăeiu]|$)",  # Romanian
)
_CYRILLIC = (r"^(?![ыь]|.*[^аеёиоуыэюяіїє]й|.*[аеиоуыэюя][ыьъ])[а-яёіїєґўјљњћђџќѓ’]+$",)
# The earlier page wins a tie.
_LANGUAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": (r"[âçğıİöşü]",),
    "cp1257": (r"[ąčęėįšųūž]", r"[āčēģīķļņšūž]", _WESTERN[-1]),
    "iso8859-2": _CENTRAL,
    "cp1251": _CYRILLIC,
    "cp1253": (r"^(?!.*(?-i:ς).)[ά-ία-ώ]+$",),
    "cp1255": (r"^(?!.*[ךםןףץ].)[א-ת]+$",),
    **dict.fromkeys(("koi8-u", "cp866", "iso8859-5"), _CYRILLIC),
    **dict.fromkeys(("mac-roman", "cp850"), _WESTERN),
    "cp852": _CENTRAL,
}
_SIGNS = r"[’´–—°\xa0]|^[‘“„«¿¡µ]|[“”»…£€©®™§±×·•]$|^m?[²³]$|^[nm]?[ºª]$"
# These have too many letters to be told by spelling.
_OTHER_PAGES = ["cp1256", "cp932", "cp949", "cp950", "gbk", "cp874", "cp1258"]
_SAMPLED_BYTES, _SAMPLED_WORDS = 1 << 20, 300


def guess(data: bytes) -> str | None:
    """None for UTF-8, and for a mix of that and a code page."""
    if _is_valid(data, "utf-8"):
        return None
    start = data.rfind(b"\n", 0, next(re.finditer(rb"[\x80-\xff]", data)).start()) + 1
    lines = [line for line in data[start:][:_SAMPLED_BYTES].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:-1] if len(data) > start + _SAMPLED_BYTES and lines[1:] else lines)
    words = re.findall(rb"[A-Za-z\x80-\xff]+", sample)
    words = [word for word in dict.fromkeys(words) if not word.isascii()][:_SAMPLED_WORDS]
    misfits = {page: _misfits(words, page) for page in _LANGUAGES}
    choices = sorted(misfits, key=misfits.__getitem__)
    # In Latin scripts, accented letters stand among plain ones.
    is_latin = not re.search(rb"[\x80-\xff]{4}|([\x81-\x9f].){2}", sample)
    if sum(_is_valid(line, "utf-8") for line in lines) > (0 if is_latin else len(lines) / 3):
        return None
    if not is_latin and misfits[choices[0]] > len(words) / 4:
        from charset_normalizer import from_bytes

        choices[:0] = [match.encoding for match in from_bytes(sample, cp_isolation=_OTHER_PAGES)]
    return next((page for page in choices if _is_valid(data, page)), None)


def _misfits(words: list[bytes], page: str) -> float:
    """How many words no language would spell so. Those beyond the chief language count a little."""
    spelled = [word.decode(page, "replace") for word in words]
    spelled = [word for word in spelled if not any(map(_is_miscased, itertools.pairwise(word)))]
    patterns = (re.compile(f"{letters}|{_SIGNS}", re.IGNORECASE) for letters in _LANGUAGES[page])
    fits = [{word for word in spelled if each.sub("", word).isascii()} for each in patterns]
    known = len(set().union(*fits))
    # Names from all over the West are so often listed together that this says nothing there.
    foreign = 0 if page == "cp1252" else min(known - max(map(len, fits)), 9)
    return len(words) - known + foreign / 10


def _is_miscased(pair: tuple[str, str]) -> bool:
    return pair[0].islower() and pair[1].isupper() and not "".join(pair).isascii()


def _is_valid(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
