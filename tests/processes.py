import os
import subprocess
import sys


def python(code, *words, cwd=None, **environment):
    """Run code in a fresh process, which must succeed."""
    path = {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", code, *map(str, words)]
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=cwd, env=os.environ | path | environment
    )
    assert done.returncode == 0, done.stderr
    return done
