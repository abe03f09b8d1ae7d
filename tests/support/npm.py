"""Tools that the tests take from npm."""

import os
import subprocess

import pytest

from tests.support.hosts import need_program


def install_from_npm(package, folder):
    """Without npm or its registry the test skips, or fails where CI requires hosts."""
    command = [need_program("npm"), "install", "--no-audit", "--prefix", folder, package]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        stop = pytest.fail if os.environ.get("XLPRICER_REQUIRE_HOSTS") else pytest.skip
        stop(f"npm could not install {package}: {done.stderr[-300:]}")
    return folder / "node_modules" / package.rpartition("@")[0]
