"""What a fresh process imports and compiles."""

import os
import subprocess
import sys

from spareopt.core.kernel_cache import cache_folder

KERNELS = {
    "inner.py": "from spareopt.core.jit import kernel\n@kernel\ndef inner():\n    return 1\n",
    "outer.py": "from inner import inner, kernel\n@kernel\ndef outer():\n    return 10 * inner()\n",
}


def python(code, *words, cwd=None, **environment):
    path = {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", code, *map(str, words)]
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=cwd, env=os.environ | path | environment
    )
    assert done.returncode == 0, done.stderr
    return done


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


def test_the_cache_lies_outside_the_source_and_notices_an_edit_to_a_callee(tmp_path):
    source = tmp_path / "source"
    source.mkdir()
    for name, text in KERNELS.items():
        (source / name).write_text(text)

    def run():
        code = "from outer import outer; print(outer(), len(outer.stats.cache_hits))"
        return python(code, cwd=source, NUMBA_CACHE_DIR=str(tmp_path / "cache")).stdout.split()

    assert [run(), run()] == [["10", "0"], ["10", "1"]]
    (source / "inner.py").write_text(KERNELS["inner.py"].replace("return 1", "return 2"))
    assert run() == ["20", "0"]
    assert {path.name for path in source.iterdir()} == set(KERNELS)


def test_with_no_folder_to_write_in_there_is_no_cache(tmp_path, monkeypatch):
    (blocked := tmp_path / "a file").touch()
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked))
    monkeypatch.setattr("tempfile.tempdir", str(blocked))
    assert cache_folder.__wrapped__() is None
