import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow


def test_numpy_is_loaded_only_after_its_threads_are_limited():
    script = (
        "import os, sys, ems.cli; early = 'numpy' in sys.modules; ems.cli.main(['check', 'none.yaml']);"
        "print(early, os.environ['OPENBLAS_NUM_THREADS'])"
    )
    variables = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    done = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["False", "1"]
