"""From a file's bytes to text: Unicode in any of its forms, else a code page."""

import codecs
import re

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850")
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"'](?!utf)([\w.-]+)", re.IGNORECASE)
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,30}[^\x00-\x7f](?:[A-Za-z]|[^\x00-\x7f]){0,30}")
_PUNCTUATION = re.compile("[\xa0µ°´‘’“”„«»–—…€®©™]")
_SAMPLE = 2**16


def decode(data: bytes, encoding: str | None, name: str) -> tuple[str, str | None]:
    """Return the text, and a sentence if its code page was guessed."""
    if wide := _wide_encoding(data):
        return _decode_as(data, wide, name), None
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError as error:
        first_bad = error.start
    declared = _DECLARED.match(data)
    if stated := encoding or (declared and declared[1].decode()):
        return _decode_as(data, stated, name), None
    line = data.count(b"\n", 0, first_bad) + 1
    lossy = data.decode("utf-8", "replace")
    bad = lossy.count("\ufffd")
    if len(lossy) - len(lossy.encode("ascii", "ignore")) - bad >= bad:
        raise InputError(
            f"{name}, line {line}: a byte is not UTF-8, though the rest is; "
            "retype that line, or give --encoding"
        )
    if guess := _guess_code_page(data, data[max(0, first_bad - 30) : first_bad + _SAMPLE]):
        page, word = guess
        return data.decode(page), (
            f"The file is not Unicode: read as {page}, which gives {word!r} "
            "(--encoding changes that)."
        )
    raise InputError(
        f"{name}, line {line}: neither Unicode nor a code page that can be told from the text; "
        "save it as UTF-8, or give --encoding, such as gbk or cp932"
    )


def _decode_as(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(
            f"{name}: unknown encoding {encoding!r}; give --encoding cp1252 or the like"
        ) from None
    except UnicodeError:
        raise InputError(f"{name}: not valid {encoding}; is it damaged or cut off?") from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by every second byte being zero.
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) // 4 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess_code_page(data: bytes, sample: bytes) -> tuple[str, str] | None:
    """Return the code page in which the fewest words look wrong, if few do, and the first word.

    Libraries such as charset-normalizer need prose; a few names in a table are too little for them.
    """
    readings = {
        page: _FOREIGN_WORD.findall(sample.decode(page))
        for page in _CODE_PAGES
        if "\ufffd" not in data.decode(page, "replace")
    }
    wrong = {page: sum(map(_looks_wrong, words)) for page, words in readings.items()}
    page = min(wrong, key=wrong.__getitem__)
    return (page, readings[page][0]) if wrong[page] <= len(readings[page]) / 4 else None


def _looks_wrong(word: str) -> bool:
    """Tell mojibake: signs among letters, odd capitals, mixed scripts, accents on every letter."""
    letters = _PUNCTUATION.sub("", word)
    if len(letters) < 2 or letters.isascii():
        return False
    odd_capital = any(letter.isupper() and not letter.isascii() for letter in letters[1:])
    if not letters.isalpha() or (odd_capital and not letters.isupper()):
        return True
    cyrillic = sum("\u0400" <= letter <= "\u04ff" for letter in letters)
    if cyrillic:
        return cyrillic < len(letters)
    return len(letters) > 3 and not any(letter.isascii() for letter in letters)
