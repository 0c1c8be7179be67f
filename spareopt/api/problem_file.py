"""Problem files and strategy files, which are TOML, and the shipped ones."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from spareopt.core.errors import bad_input, did_you_mean
from spareopt.io.formats.decoding import decode
from spareopt.io.formats.sources import file_content
from spareopt.model.options import paired
from spareopt.model.result import FORMAT
from spareopt.model.settings import Settings
from spareopt.model.strategy import WARM_STARTS, Strategy
from spareopt.model.table import Source

GOALS = ("budget", "target")
_FILE_KEYS = ("records", "sites", "on_hand", "current", "strategy", "warm_start")


def shipped(folder: str) -> Path:
    """``models`` or ``solvers``: inside the package when installed from a wheel, else in the checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "_shipped" / folder
    return inside if inside.is_dir() else package.parent / folder


def built_in_strategies() -> list[str]:
    return sorted(path.stem for path in shipped("solvers").glob("*.toml"))


def load_strategy(name: str | Path) -> Strategy:
    """A built-in strategy by name, or a strategy file."""
    path = shipped("solvers") / f"{name}.toml" if name in built_in_strategies() else Path(name)
    if path.suffix != ".toml" and not path.is_file():
        known = built_in_strategies()
        cause = f"'{name}' is no strategy{did_you_mean(str(name), known)}"
        raise bad_input(cause, f"write one of {', '.join(known)}, or name a strategy file")
    return Strategy.of({"name": path.stem, **_read_toml(path)}, str(path))


def settings_of(source: Source, options: Mapping[str, Any]) -> tuple[Source, Settings]:
    """The parts table and the settings of a problem. ``options`` win over a problem file's keys."""
    given = {key: value for key, value in options.items() if value is not None}
    if not isinstance(source, str | Path | pd.DataFrame) and not hasattr(source, "__fspath__"):
        raise bad_input(f"a {type(source).__name__} is no problem", "pass a path or a pandas DataFrame")
    if isinstance(source, pd.DataFrame) or Path(source).suffix.lower() != ".toml":
        return source, Settings.of(given)
    path = Path(source)
    stored = _read_toml(path)
    if not isinstance(parts := stored.pop("parts", None), str):
        raise bad_input("the parts table is not named", 'add a line such as parts = "parts.csv"', str(path))
    return path.parent / parts, Settings.of(merged_options(stored, given), str(path), given.keys())


def merged_options(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """``over`` wins. Its budget replaces a target, and its limit on weight leaves one on volume in force."""
    replaced = GOALS if over.keys() & GOALS else ()
    merged = {key: value for key, value in under.items() if key not in replaced} | dict(over)
    for key in over.keys() & under.keys() & {"limit", "column"}:
        with suppress(ValueError, TypeError):  # Validation says what is wrong with them.
            merged[key] = paired(under[key]) | paired(over[key])
    return merged


def is_named_start(start: Any) -> bool:
    """False for a kit. A word that is neither a warm start nor a file is an error."""
    if not isinstance(start, str):
        return False
    if start not in WARM_STARTS and not Path(start).suffix and not Path(start).exists():
        cause = f"'{start}' is no warm start{did_you_mean(start, WARM_STARTS)}"
        raise bad_input(cause, f"write one of {', '.join(WARM_STARTS)}, or name a kit file")
    return start in WARM_STARTS


def input_files(source: Source, options: Mapping[str, Any]) -> list[Path]:
    """Every file that a problem is read from."""
    parts, settings = settings_of(source, options)
    named = [source, parts, *(getattr(settings, key) for key in _FILE_KEYS)]
    if _is_file(settings.strategy):
        named.append(load_strategy(settings.strategy).warm_start)
    return list(dict.fromkeys(Path(item) for item in named if _is_file(item)))


def _is_file(value: Any) -> bool:
    if isinstance(value, str):
        return value not in WARM_STARTS and value not in built_in_strategies()
    return hasattr(value, "__fspath__")


def read_text(path: Path) -> str:
    return decode(file_content(str(path)), None, str(path))[0]


def _read_toml(path: Path) -> dict[str, Any]:
    """The file's keys, with the files that they name found beside it."""
    try:
        keys = {key.replace("-", "_"): value for key, value in tomllib.loads(read_text(path)).items()}
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = 'correct that line; text goes in quotes, as in horizon = "2 years"'
        raise bad_input(f"this is not valid TOML: {error}", remedy, str(path)) from None
    if (version := keys.pop("format", FORMAT)) != FORMAT:
        raise bad_input(f"this release reads format {FORMAT}, not {version!r}", "upgrade spareopt", str(path))
    for key in _FILE_KEYS:
        value = keys.get(key)
        if (
            isinstance(value, str)
            and _is_file(value)
            and (Path(value).suffix or (path.parent / value).exists())
        ):
            keys[key] = str(path.parent / value)
    return keys
