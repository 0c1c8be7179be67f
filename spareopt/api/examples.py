"""The shipped models."""

import shutil
from os import PathLike
from pathlib import Path

import pandas as pd

from spareopt.api.problem_file import shipped
from spareopt.core.errors import bad_input, did_you_mean
from spareopt.model.results.example import ExampleResult


def example(name: str | None = None, folder: str | PathLike[str] | None = None) -> ExampleResult:
    """List the shipped models, or copy the one called ``name`` into ``folder`` (by default ``./name``).

    No file is overwritten unless it is the same already.

    Args:
        name: the model to copy.
        folder: where to.
    """
    readmes = {path.parent.name: path for path in sorted(shipped("models").glob("*/README.md"))}
    if name is not None and name not in readmes:
        raise bad_input(
            f"there is no model '{name}'{did_you_mean(name, readmes)}", f"choose from {', '.join(readmes)}"
        )
    texts = {
        key: path.read_text("utf-8").splitlines() for key, path in readmes.items() if name in (None, key)
    }
    models = pd.DataFrame(
        {"name": list(texts), "description": [lines[0].lstrip("# ") for lines in texts.values()]}
    )
    if name is None:
        return ExampleResult(models=models)
    target = Path(folder or name).expanduser()
    files = sorted(path for path in readmes[name].parent.iterdir() if path.is_file())
    try:
        for file in files:
            if (copy := target / file.name).exists() and copy.read_bytes() != file.read_bytes():
                raise bad_input("a different file is there already", "choose another folder", str(copy))
        target.mkdir(parents=True, exist_ok=True)
        for file in files:
            if not (target / file.name).exists():
                shutil.copyfile(file, target / file.name)
    except OSError as error:
        raise bad_input(
            f"it cannot be written ({error.strerror})", "choose another folder", str(target)
        ) from None
    commands = tuple(line for line in texts[name] if line.startswith("spareopt "))
    return ExampleResult(
        models=models, folder=str(target), files=tuple(f.name for f in files), commands=commands
    )
