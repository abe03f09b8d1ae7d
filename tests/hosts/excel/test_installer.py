"""What can be known of the setup program without building it."""

import re
import tomllib
import zipfile
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer import licences, runtime
from installer.tools import HERE, ROOT, BuildError
from xlpricer.hosts.excel import settings


def test_every_dependency_is_pinned_within_its_bounds_by_hash():
    text = (HERE / "requirements.txt").read_text()
    pins = dict(re.findall(r"^([\w-]+)==(\S+) \\\n +--hash=sha256:\w{64}$", text, re.MULTILINE))
    assert len(pins) == text.count("==")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for requirement in map(Requirement, project["dependencies"]):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_setup_and_python_agree_on_the_settings_key():
    assert f'!define SETTINGS "{settings.PROGRAM_KEY}"' in (HERE / "setup.nsi").read_text()


@pytest.mark.parametrize(
    "declared",
    ["License-Expression: MIT AND LGPL-2.1-only", "License: GPL", "License: ask us", "Summary: x"],
)
def test_a_package_that_is_not_permissive_stops_the_build(tmp_path, declared):
    (tmp_path / "METADATA").write_text(f"Name: odd\nVersion: 1\n{declared}\n")
    with pytest.raises(BuildError, match="odd is under"):
        licences.declared_licence(metadata.PathDistribution(tmp_path))


def test_the_zip_of_another_python_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "python.zip", "w") as archive:
        archive.writestr("python312.zip", "")
    with pytest.raises(BuildError, match="not the embeddable zip"):
        runtime.unpack_python(tmp_path / "python", tmp_path / "python.zip")
