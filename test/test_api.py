"""The exported names, their reference page, the guide and the examples."""

import ast
import doctest
import json
import re
import runpy
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from vehicle_sim import simulate
from vehicle_tools import read_signals, save_run
from vehicle_tools.cli.api_reference import PACKAGES, api_reference, exported

ROOT = Path(__file__).parents[1]
EXPORTS = {name: value for package in PACKAGES for name, value in exported(package).items()}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_importing_the_packages_needs_only_the_standard_library():
    code = f"import sys; before = set(sys.modules); import {', '.join(PACKAGES)}; print(*set(sys.modules) - before)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names == set(PACKAGES)


@pytest.mark.parametrize("package", PACKAGES)
def test_editors_and_the_import_linter_see_what_is_exported(package):
    module = import_module(package)
    block = next(node for node in ast.parse(Path(module.__file__).read_text()).body if isinstance(node, ast.If))
    declared = {alias.name: getattr(import_module(n.module), alias.name) for n in block.body for alias in n.names}
    assert declared == exported(package) and set(declared) == set(module.__all__) <= set(dir(module))


@pytest.mark.parametrize("name", EXPORTS)
def test_each_name_has_an_example_that_runs(name):
    example = doctest.DocTestParser().get_doctest(EXPORTS[name].__doc__, dict(EXPORTS), name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_the_reference_is_that_of_the_docstrings():
    assert (ROOT / "docs/reference/api.md").read_text(encoding="utf-8") == api_reference()


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_an_example_runs(script, capsys):
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")  # each asserts what it shows
    assert capsys.readouterr().out


def test_the_notebook_runs_and_shows_its_reports():
    cells, names, shown = json.loads((ROOT / "examples/first_look.ipynb").read_text())["cells"], {}, []
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        *statements, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module(statements, []), "<cell>", "exec"), names)
        value = eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)
        shown.append(value._repr_html_() if hasattr(value, "_repr_html_") else repr(value))
    assert "double_lane_change: pass" in shown[0] and "<img" in shown[0] and shown[-1].startswith("<iframe")


def test_the_guides_code_runs():
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs/guides/python.md").read_text(encoding="utf-8"), re.S)
    assert snippets
    for snippet in snippets:
        exec(snippet, {})


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_runs_own_signals_are_read_back_without_a_warning(tmp_path):
    result = simulate("step_steer", speed=20.0, settings={"scenario.duration": 0.5})
    signals = read_signals(save_run(result, tmp_path / "run"))
    assert signals["vy_est_variance"][-1] == pytest.approx(result["vy_est_variance"][-1], rel=1e-3)
