"""From a text file's bytes to its text."""

import codecs
import re
from itertools import islice

from spareopt.core.errors import Fault, InputError, bad_input
from spareopt.core.spelling import option
from spareopt.io.formats.grid import quoted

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
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_NOT_RUSSIAN = re.compile(r"[^А-яЁё«»“”„№…–—°±\xa0]|[а-яё][А-ЯЁ]{2}")
SAVE_AGAIN = "open it in a spreadsheet program and save it as .xlsx or as CSV in UTF-8"


def decode(data: bytes, encoding: str | None, file: str) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be guessed.

    What the file itself shows comes before ``encoding``, since one option serves all files of a command.
    """
    if encoding is not None:
        _check_name(encoding)
    data = _without_padding(data)
    shown = _shown_encoding(data)
    wide = codecs.lookup(shown or encoding or "ascii").name.startswith(("utf-16", "utf-32"))
    if not wide and (b"\0" in data or _is_binary(data)):
        raise bad_input("it is neither text nor a workbook", "give a CSV, TSV, xlsx, xls or ods file", file)
    chosen = shown or encoding or _guess(data)
    try:
        text = data.decode(chosen).lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = f"give the right {option('encoding')}, or {SAVE_AGAIN}"
        raise InputError(Fault(f"the text is not valid {chosen}", remedy, file, row)) from None
    sample = None if shown or encoding else re.search(r"\w{0,20}[^\x00-\x7f]\w*", text)
    remedy = f"if that is wrong, give {option('encoding')}"
    return text, [f"it was read as {chosen}, as in {quoted(sample[0])}; {remedy}"] if sample else []


def _check_name(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        remedy = "give one such as utf-8, utf-16, cp1252 or cp1251"
        raise bad_input(f"{option('encoding', encoding)} is not a text encoding", remedy) from None


def _without_padding(data: bytes) -> bytes:
    """Some exports end a cell with a zero byte. UTF-16 has far more, and a damaged file long runs of them."""
    sparse = 0 < data.count(0) < len(data) / 40 and bytes(64) not in data
    marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.replace(b"\0", b"") if sparse and not marked and not _is_binary(data) else data


def _is_binary(data: bytes) -> bool:
    sample = data[:_SAMPLE]
    return data.startswith(b"%PDF") or len(_CONTROL.findall(sample)) > 2 + len(sample) / 50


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
    words = [match[0] for match in islice(re.finditer(rb"[\x80-\xff]+", data), 2000)]
    if sum(_decodes(word, "utf-8") for word in words) > len(words) / 2:
        return "utf-8"  # but damaged, which the caller reports
    long_words = [word for word in words if len(word) > 2]
    if sum(map(len, long_words)) >= sum(map(len, words)) / 3:
        likely = _cyrillic_page(long_words)
    else:
        accents = re.search(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", data)
        likely = "cp1251" if re.search(rb"[\xc0-\xff]{2}", data) and not accents else "cp1252"
    return likely if likely and _decodes(data, likely) else _detected(data)


def _cyrillic_page(words: list[bytes]) -> str | None:
    """The first code page under which the words look Russian, by their letters if there are enough."""
    for page in _CYRILLIC_PAGES:
        texts = [word.decode(page, "replace") for word in words]
        letters = "".join(texts).lower()
        odd = sum(len(text) for text in texts if _NOT_RUSSIAN.search(text))
        common = sum(letter in _COMMON_RUSSIAN for letter in letters)
        if odd <= len(letters) / 4 and (len(letters) < 40 or common > 0.4 * len(letters)):
            return page
    return None


def _detected(data: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(data[: 16 * _SAMPLE]).best()
    return best.encoding if best else "utf-8"
