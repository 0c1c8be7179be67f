"""Options and commands in messages, as the reader would type them: flags in a shell, keywords in Python."""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)


def on_command_line() -> bool:
    return _on_command_line.get()


@contextmanager
def spelling_for(command_line: bool) -> Iterator[None]:
    token = _on_command_line.set(command_line)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(name: str, value: object = None) -> str:
    """An option, with a value if one is given. Call it when the message is made, never at import.

    ===================================  =======================  ==========================
    ``option("time_unit")``              ``--time-unit``          ``time_unit=``
    ``option("horizon", "2 years")``     ``--horizon '2 years'``  ``horizon='2 years'``
    ``option("limit", {"weight": 170})`` ``--limit weight=170``   ``limit={'weight': 170}``
    ``option("skip_invalid", True)``     ``--skip-invalid``       ``skip_invalid=True``
    ===================================  =======================  ==========================
    """
    if not on_command_line():
        return f"{name}={'' if value is None else _literal(value)}"
    if value is None or value is True:
        return flag(name)
    if isinstance(value, Mapping):
        return " ".join(f"{flag(name)} {_word(key)}={_quoted(item)}" for key, item in value.items())
    return f"{flag(name)} {','.join(map(_word, value)) if isinstance(value, list) else _word(value)}"


def command(words: str) -> str:
    """``'spareopt forecast life'``, or ``spareopt.forecast_life()``."""
    return f"'spareopt {words}'" if on_command_line() else f"spareopt.{words.replace(' ', '_')}()"


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_literal(item)}" for key, item in value.items()) + "}"
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else repr(value)


def _word(value: object) -> str:
    if not isinstance(value, str):
        return _literal(value)
    if value.isalnum():
        return value
    return f"'{value}'" if value in (",", ".") else shlex.quote(value)


def _quoted(value: object) -> str:
    """In double quotes, which Windows takes too, unless a Unix shell would change the text inside them."""
    word = _word(value)
    return f'"{value}"' if word.startswith("'") and set(str(value)).isdisjoint('"$`!\\') else word
