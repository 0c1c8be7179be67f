"""Phrases that several forecasts use in their warnings."""

from collections.abc import Sequence

_NAMES_SHOWN = 5


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def some_parts(names: Sequence[str]) -> str:
    """``part 'a'``, or ``7 parts ('a', 'b', … and 2 more)``."""
    if len(names) == 1:
        return f"part '{names[0]}'"
    shown = ", ".join(f"'{name}'" for name in names[:_NAMES_SHOWN])
    rest = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return f"{counted(len(names), 'part')} ({shown}{rest})"


def gathered(notes: Sequence[tuple[str | None, Sequence[str]]]) -> tuple[str, ...]:
    """The warnings of several parts, each said once with the parts that it is about."""
    if len(notes) == 1:
        return tuple(notes[0][1])
    about: dict[str, list[str]] = {}
    for part, texts in notes:
        for text in texts:
            about.setdefault(text, []).append(str(part))
    return tuple(f"For {some_parts(parts)}: {text}" for text, parts in about.items())
