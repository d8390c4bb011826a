"""The package as users install it: by pip, from a wheel or a git URL, with no ROS; and by colcon."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import Distribution, distribution
from pathlib import Path

import pytest
from own_stages import example
from packaging.requirements import Requirement
from shells import CLEAN, sourced_messages

from vehicle_control.graph.installation import build_directory
from vehicle_tools.ros.build import prepare_ros

ROOT = Path(__file__).parents[1]


def run(*command, cwd, **environment):
    return subprocess.run(command, cwd=cwd, env=CLEAN | environment, capture_output=True, text=True)


def succeed(*command, cwd, **environment):
    done = run(*command, cwd=cwd, **environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def lend_dependencies(package, site, lent):
    """Link what the package declares, and what that needs, so that nothing is downloaded and nothing else is there."""
    for requirement in map(Requirement, package.requires or ()):
        if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
            continue
        needed = distribution(requirement.name)
        if needed.name not in lent:
            lent.add(needed.name)
            for top in {file.parts[0] for file in needed.files} - {"..", "__pycache__"}:
                if not (site / top).exists():
                    (site / top).symlink_to(needed.locate_file(top))
            lend_dependencies(needed, site, lent)


def snapshot(tmp_path):
    """The working tree's files in a repository of their own."""
    folder = tmp_path / "source"
    for name in succeed("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ("-c", "user.name=test", "-c", "user.email=test@fourcorner.invalid", "-c", "commit.gpgsign=false")
    for arguments in (("init",), ("add", "."), (*author, "commit", "-m", "Snapshot")):
        succeed("git", *arguments, cwd=folder)
    return folder


def install(tmp_path, source):
    """A virtual environment with the package, and its folder of packages."""
    repository = snapshot(tmp_path)
    wanted = f"git+{repository.as_uri()}"
    if source == "wheel":  # by way of the source archive, as a release is built
        succeed(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", cwd=repository)
        wanted = next((tmp_path / "dist").glob("*.whl"))
    home = tmp_path / "venv"
    venv.create(home, symlinks=True)
    succeed(sys.executable, "-m", "pip", "--python", home / "bin/python", "install", "--no-deps", wanted, cwd=tmp_path)
    shutil.rmtree(repository)
    site = Path(sysconfig.get_path("purelib", "posix_prefix", {"base": home}))
    lend_dependencies(Distribution.at(next(site.glob("fourcorner-*.dist-info"))), site, set())
    return home, site


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return install(tmp_path_factory.mktemp("wheel"), "wheel")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_by_pip_it_runs_with_no_ros(tmp_path, request, source):
    home, _ = request.getfixturevalue("wheel") if source == "wheel" else install(tmp_path, source)
    assert "pass" in succeed(home / "bin/fourcorner", "run", "double_lane_change", "--out", "out", cwd=tmp_path)
    assert {path.name for path in (tmp_path / "out").iterdir()} >= {"bag", "report.html", "metrics.json", "signals.csv"}
    refused = run(home / "bin/fourcorner", "run", "double_lane_change", "--ros", cwd=tmp_path)
    assert refused.returncode == 2 and "needs ROS 2" in refused.stderr


@pytest.mark.ros
def test_a_users_law_runs_on_a_wheel_in_one_process_in_a_sweep_and_over_ros(tmp_path, wheel):
    (home, site), law = wheel, example(tmp_path / "lab")
    witness = f"import vehicle_control\nassert vehicle_control.__file__.startswith({str(site)!r})\n"
    law.write_text(law.read_text().partition("if __name__")[0] + witness)
    (tmp_path / "lab/bend.yaml").write_text(
        "base: drive\nspeed: 15\nmanoeuvre: {rows: [{t: 0, vx: 15}, {t: 0.3, vx: 15, yaw_rate: 0.2}, "
        "{t: 0.7, vx: 15, yaw_rate: 0.2}, {t: 1.1, vx: 15, yaw_rate: 0.2}]}\n"
    )
    (tmp_path / "lab/gains.yaml").write_text(
        "run: {scenario: bend.yaml, controller: law.py}\nvary: {control.options.own.bandwidth: [4, 8]}\n"
    )
    command, own = home / "bin/fourcorner", ("run", "lab/bend.yaml", "--controller", "lab/law.py")
    succeed(command, *own, "--out", "alone", cwd=tmp_path)
    succeed(command, "sweep", "lab/gains.yaml", "--workers", "2", "--out", "swept", cwd=tmp_path)
    ros = sourced_messages(tmp_path / "messages", site)
    succeed(command, *own, "--ros", "--layout", "single", "--out", "over_ros", cwd=tmp_path, **ros)

    alone, over_ros = (json.loads((tmp_path / name / "metrics.json").read_text()) for name in ("alone", "over_ros"))
    cases = map(json.loads, (tmp_path / "swept/journal.jsonl").read_text().splitlines()[1:])
    swept = {case["key"]: case["result"]["metrics"]["yaw_rate_error_rms"] for case in cases}
    assert alone["controller"] == over_ros["controller"] == str(law)
    assert alone["metrics"]["yaw_rate_error_rms"] == swept["1"] != swept["2"]
    assert over_ros["metrics"]["yaw_rate_error_rms"] == pytest.approx(swept["1"], rel=1e-6)


@pytest.mark.ros
def test_the_built_messages_bring_no_old_copy_of_the_code():
    prepare_ros()
    assert not [path for path in sys.path if Path(path).is_relative_to(build_directory())]


@pytest.mark.ros
def test_installed_by_colcon_it_finds_its_files(tmp_path):
    prepare_ros()
    built = build_directory() / "build" / "fourcorner"
    if not built.exists():  # a workspace is sourced, so the checkout has not built itself
        from ament_index_python import get_package_prefix

        prefix = Path(get_package_prefix("fourcorner"))
    else:
        succeed("cmake", "--install", built, cwd=tmp_path, DESTDIR=str(tmp_path))
        prefix = next(tmp_path.rglob("lib/fourcorner")).parents[1]
    assert {"sim.launch.py", "vehicle.launch.py"} <= {
        path.name for path in (prefix / "share/fourcorner/launch").iterdir()
    }
    assert os.access(prefix / "lib/fourcorner/nodes", os.X_OK)
    site = next(prefix.glob("lib/python*/site-packages"))
    environment = {"PYTHONPATH": os.pathsep.join([str(site), os.environ.get("PYTHONPATH", "")])}
    script = "import vehicle_tools.runs.bag as b; b.typestore(); print(b.share_directory())"
    assert str(site) in succeed(sys.executable, "-c", script, cwd=tmp_path, **environment)
    assert "sedan" in succeed(sys.executable, prefix / "lib/fourcorner/fourcorner", "list", cwd=tmp_path, **environment)
