"""From a text file's bytes to its text."""

import codecs
import re

from spareopt.files.grid import quoted
from spareopt.problem.errors import Fault, InputError, bad_input

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 65_536
_CYRILLIC_PAGES = ("cp1251", "koi8-r", "cp866")
_COMMON_RUSSIAN = frozenset("оеаинтсрвлк")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_NOT_A_TABLE = "it is neither text nor a workbook"
SAVE_AGAIN = "open it in a spreadsheet program and save it as .xlsx or as CSV in UTF-8"


def decode(data: bytes, encoding: str | None, file: str) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be guessed.

    What the file itself shows comes before ``encoding``, since one option serves all files of a command.
    """
    if encoding is not None:
        _check_name(encoding)
    shown = _shown_encoding(data)
    if not shown and not encoding and (b"\0" in data[:_SAMPLE] or data.startswith(b"%PDF")):
        raise bad_input(_NOT_A_TABLE, "give a CSV, TSV, xlsx, xls or ods file", file)
    chosen = shown or encoding or _guess(data)
    try:
        text = data.decode(chosen).lstrip("\ufeff").rstrip("\0\x1a")
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"the text is not valid {chosen}"
        raise InputError(Fault(cause, f"give the right --encoding, or {SAVE_AGAIN}", file, row)) from None
    if "\0" in text or len(_CONTROL.findall(text, 0, _SAMPLE)) > 2 + min(len(text), _SAMPLE) / 20:
        raise bad_input(_NOT_A_TABLE, "give a CSV, TSV, xlsx, xls or ods file", file)
    sample = None if shown or encoding else re.search(r"\w{0,20}[^\x00-\x7f]\w*", text)
    if not sample:
        return text, []
    return text, [f"it was read as {chosen}, as in {quoted(sample[0])}; if that is wrong, give --encoding"]


def _check_name(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        remedy = "give one such as utf-8, utf-16, cp1252 or cp1251"
        raise bad_input(f"--encoding {quoted(encoding)} is not a text encoding", remedy) from None


def _shown_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > min(len(data), _SAMPLE) / 20 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if not even + odd and _decodes(data, "utf-8") else None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _guess(data: bytes) -> str:
    """Western text has accents among plain letters, and Russian whole words of high bytes."""
    words = [match[0] for _, match in zip(range(2000), re.finditer(rb"[\x80-\xff]+", data), strict=False)]
    if sum(_decodes(word, "utf-8") for word in words) > len(words) / 2:
        return "utf-8"  # but damaged, which the caller reports
    high, long_words = b"".join(words), b"".join(word for word in words if len(word) > 2)
    if len(long_words) < len(high) / 3:
        letters = [word for word in words if min(word) >= 0xC0]
        apart = letters and not re.search(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", data)
        likely = "cp1251" if apart and max(map(len, letters)) > 1 else "cp1252"
    else:
        likely = max(_CYRILLIC_PAGES, key=lambda page: _russian_share(long_words, page))
        if _russian_share(long_words, likely) < 0.45 and len(long_words) > 40:
            return _detected(data)
        if len(long_words) <= 40 and min(long_words) >= 0xA8:
            likely = "cp1251"  # too few letters to prefer a rarer code page
    return likely if _decodes(data, likely) else _detected(data)


def _russian_share(words: bytes, page: str) -> float:
    return sum(letter in _COMMON_RUSSIAN for letter in words.decode(page, "replace").lower()) / len(words)


def _detected(data: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(data[: 16 * _SAMPLE]).best()
    return best.encoding if best else "utf-8"
