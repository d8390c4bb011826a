"""Runs the tutorial's commands and snippets and the README's vehicle, as they stand on the pages."""

import json
import re
import site
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest
from shells import CLEAN, sourced_messages

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.S | re.M)


def blocks(page):
    """The language, the file name if there is one, and the text of each fenced block."""
    return BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))


def activated_environment(folder):
    """A new virtual environment that borrows our libraries and built messages, so that only fourcorner is installed."""
    home = folder / "venv"
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "posix_prefix", {"base": home}))
    lent = "".join(f"import site; site.addsitedir({path!r})\n" for path in site.getsitepackages())
    (packages / "lent.pth").write_text(lent)
    (home / "bin/pip").write_text('#!/bin/sh\nexec python -m pip "$@"\n')
    (home / "bin/pip").chmod(0o755)
    return home, CLEAN | sourced_messages(folder / "messages", packages) | {"PATH": f"{home}/bin:{CLEAN['PATH']}"}


@pytest.mark.ros
def test_the_tutorial_runs_from_top_to_bottom(tmp_path):
    (home, environment), work = activated_environment(tmp_path), tmp_path / "work"
    work.mkdir()
    (work / "fourcorner").symlink_to(ROOT)
    printed = ""
    for language, name, text in blocks("docs/tutorial.md"):
        if name:
            (work / name).write_text(text)
            continue
        command = {"sh": ["bash", "-ec", text], "python": [home / "bin/python", "-c", text]}[language]
        done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, text + done.stdout + done.stderr
        printed += done.stdout

    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    promised = re.findall(r"`(\w+/\w+\.(?:html|csv))`", page)
    assert promised and [name for name in promised if not (work / name).is_file()] == []
    assert (home / "bin/fourcorner").is_file() and "robot: pass" in printed and "my_law.py: yaw rate error" in printed
    for name in ("aisle", "over_ros"):
        run = json.loads((work / name / "metrics.json").read_text())
        assert run["controller"].endswith("my_law.py") and run["metrics"]["completed"]
        assert run["metrics"]["goal_error"] < 0.1


def test_the_readmes_vehicle_passes_the_readmes_commands(fourcorner):
    (_, name, vehicle), (_, _, commands), *_ = blocks("README.md")
    Path(name).write_text(vehicle)
    lines = [line.partition("#")[0].split()[1:] for line in commands.splitlines() if name in line]
    assert lines
    for arguments in lines:
        status, output, error = fourcorner(*arguments)
        assert status == 0, output + error
