"""What a fresh process imports and compiles."""

from tests.processes import python


def imported_by(*words):
    code = "import sys; from spareopt.cli.app import app; app(standalone_mode=False); print(*sys.modules)"
    done = python(code, *words)
    return set(done.stdout.splitlines()[-1].split()), done.stderr


def test_help_imports_nothing_heavy():
    assert not imported_by("--help")[0] & {"numpy", "pandas", "numba", "pydantic", "scipy"}


def test_a_second_run_compiles_nothing_and_imports_only_what_it_needs(tmp_path):
    (tmp_path / "parts.csv").write_text("part,cost,mtbf\na,1,100\nb,3,400\n")
    words = ("optimise", tmp_path / "parts.csv", "--horizon", 200, "--budget", 9, "--json")
    imported_by(*words)
    modules, said = imported_by(*words)
    assert said == ""
    assert not modules & {"pyomo", "highspy", "plotly", "jinja2", "scipy.stats", "scipy.optimize", "dask"}
    assert "spareopt.single_site.convolution" not in modules


def test_the_first_run_says_that_it_compiles(tmp_path):
    (tmp_path / "parts.csv").write_text("part,mtbf\na,100\n")
    code = "from spareopt.cli.app import main; main()"
    done = python(code, "evaluate", tmp_path / "parts.csv", "--horizon", 9, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stderr.count("Compiling") == 1


def test_the_program_builds_only_the_flags_it_needs_and_its_help_is_whole():
    program, whole = "main()", "app(prog_name='spareopt')"
    for words in (["--help"], ["forecast", "--help"], ["forecast", "life", "--help"], ["optimize", "-h"]):
        said = [python(f"from spareopt.cli.app import *; {call}", *words).stdout for call in (program, whole)]
        assert said[0] == said[1] and "Example:" in said[0]
