"""Problem files and strategy files, which are TOML, and the shipped ones."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from spareopt.api.part import PartList
from spareopt.core.declaration import declared, options_from, unusual
from spareopt.core.errors import bad_input, did_you_mean
from spareopt.core.release import FORMAT
from spareopt.core.spelling import option
from spareopt.core.validation import paired
from spareopt.io.formats.decoding import decode
from spareopt.io.formats.sources import file_content
from spareopt.model.objectives import objective_named
from spareopt.options import WARM_STARTS, ProblemOptions, ProblemSource, Source, Strategy

GOALS = ("budget", "target")
FILE_KEYS = [name for name, one in declared(ProblemOptions).items() if one.about.holds == "input"]
_MAPPINGS = [name for name, one in declared(ProblemOptions).items() if one.about.parse is paired]


def shipped(folder: str) -> Path:
    """``models`` or ``solvers``: inside the package when installed from a wheel, else in the checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "_shipped" / folder
    return inside if inside.is_dir() else package.parent / folder


def built_in_strategies() -> list[str]:
    return sorted(path.stem for path in shipped("solvers").glob("*.toml"))


def load_strategy(given: str | PathLike[str] | Strategy) -> Strategy:
    """A built-in strategy by name, or a strategy file."""
    if isinstance(given, Strategy):
        return given
    known = built_in_strategies()
    path = (
        shipped("solvers") / f"{given}.toml"
        if str(given) in known
        else Path(given if isinstance(given, PathLike) else str(given))
    )
    if path.suffix != ".toml" and not path.is_file():
        cause = f"'{given}' is no strategy{did_you_mean(str(given), known)}"
        raise bad_input(cause, f"write one of {', '.join(known)}, or name a strategy file")
    return options_from(Strategy, {"name": path.stem, **_read_toml(path)}, str(path))


def resolved(source: ProblemSource, over: Mapping[str, Any]) -> tuple[Source | PartList, ProblemOptions]:
    """A problem's parts table and all its options. Those ``over`` win over its own."""
    parts, own, file = _stated(source)
    options = options_from(ProblemOptions, merged_options(own, over), file, over.keys())
    if isinstance(source, ProblemOptions) and options.time_unit != source.time_unit:
        cause = f"the times of this Problem are in {source.time_unit}, not {options.time_unit}"
        raise bad_input(cause, f"give {option('time_unit')} where the Problem is made or read")
    if options.budget is not None and options.target is not None:
        raise bad_input(f"both {option('budget')} and {option('target')} are given", "keep one")
    if objective_named(options.objective).is_share and (target := options.target or 0) > 1:
        share = f", such as {target / 100:g}" if target <= 100 else ""
        raise bad_input(f"{option('target')} cannot be {target:g}", f"write a share between 0 and 1{share}")
    if options.on_hand is not None and options.sites is None:
        remedy = f"add {option('sites')}, or use the parts table's on_hand column"
        raise bad_input(f"{option('on_hand')} gives stock by site", remedy)
    if options.as_of is not None and options.records is None:
        raise bad_input(
            f"{option('as_of')} dates the run records", f"add {option('records')}, or leave it out"
        )
    return parts, options


def _stated(source: ProblemSource) -> tuple[Source | PartList, dict[str, Any], str | None]:
    """The parts table, the options that come with it, and the file that those are in."""
    if isinstance(source, ProblemOptions):
        own = unusual(source)
        return own.pop("parts"), own, None
    if isinstance(source, pd.DataFrame):
        return source, {}, None
    if not isinstance(source, str | PathLike):
        raise bad_input(
            f"a {type(source).__name__} is no problem", "pass a Problem, a path or a pandas DataFrame"
        )
    if (path := Path(source)).suffix.lower() != ".toml":
        return source, {}, None
    stored = _read_toml(path)
    if not isinstance(parts := stored.pop("parts", None), str):
        raise bad_input("the parts table is not named", 'add a line such as parts = "parts.csv"', str(path))
    return path.parent / parts, stored, str(path)


def merged_options(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """``over`` wins. Its budget replaces a target, and its limit on weight leaves one on volume in force."""
    replaced = GOALS if over.keys() & GOALS else ()
    merged = {key: value for key, value in under.items() if key not in replaced} | dict(over)
    for key in over.keys() & under.keys() & {*_MAPPINGS}:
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


def input_files(source: ProblemSource, over: Mapping[str, Any]) -> list[Path]:
    """Every file that a problem is read from."""
    parts, options = resolved(source, over)
    named: list[Any] = [source, parts, *(getattr(options, key) for key in FILE_KEYS), *options.law.values()]
    named += [law for _, law in parts.laws().values()] if isinstance(parts, PartList) else []
    named.append(load_strategy(options.strategy).warm_start)
    return list(dict.fromkeys(Path(item) for item in named if _is_file(item)))


def found_beside(folder: Path, keys: Mapping[str, Any], only_if_there: bool = False) -> dict[str, Any]:
    """The options, with the files that they name looked for in ``folder``."""

    def found(value: Any) -> Any:
        if not _is_file(value):
            return value
        path = folder / value
        return str(path) if path.exists() or (path.suffix and not only_if_there) else value

    moved = {key: found(value) for key, value in keys.items() if key in FILE_KEYS}
    with suppress(KeyError, ValueError):  # Validation says what is wrong with them.
        moved["law"] = {name: found(value) for name, value in paired(keys["law"]).items()}
    return {**keys, **moved}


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
    return found_beside(path.parent, keys)
