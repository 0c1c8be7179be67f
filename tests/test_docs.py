"""The manual's examples, and each shipped model's, run as they are written."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/*/README.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return str(page.relative_to(ROOT))


def commands(block):
    lines = block.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith(("spareopt ", "cd "))]


def has_examples(page):
    return any(
        kind == "python" or commands(block) for kind, block in EXAMPLE.findall(page.read_text("utf-8"))
    )


@pytest.mark.parametrize("page", [page for page in PAGES if has_examples(page)], ids=name_of)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.parent.parent.name == "models":
        assert cli("example", page.parent.name, ".").exit_code == 0
    names = {}
    for kind, block in EXAMPLE.findall(page.read_text("utf-8")):
        if kind == "python":
            exec(block, names)
            continue
        for program, *words in commands(block):
            if program == "cd":
                monkeypatch.chdir(*words)
            else:
                outcome = cli(*words)
                assert outcome.exit_code == 0, f"{shlex.join(words)}\n{outcome.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!\w+://)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []
