import os
import shutil

import pytest


def need_program(name):
    """The path of a host program. Without it the test skips, or fails where CI requires hosts."""
    path = shutil.which(name)
    if path is None:
        stop = pytest.fail if os.environ.get("XLPRICER_REQUIRE_HOSTS") else pytest.skip
        stop(f"{name} is not installed")
    return path
