"""Keep users' text from being run as a formula when a spreadsheet opens our CSV."""

import re

# Text that already has apostrophes before the sign gets one more, which makes the guard reversible.
_RISKY = re.compile(r"'*\s*[=+\-@＝＋－＠\t\r]")


def guard(text: str) -> str:
    """``text``, with an apostrophe in front if a spreadsheet would take it for a formula."""
    return "'" + text if _RISKY.match(text) else text


def unguard(text: str) -> str:
    """The exact inverse of :func:`guard`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
