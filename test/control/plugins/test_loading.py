"""Finding a user's stage: in a file, in another package, or as a class."""

import sys

import pytest
from own_stages import example

from vehicle_control import ControlStack, MotionDemand, UserCodeError, build_controller
from vehicle_control.choices import KINDS, own_digests
from vehicle_control.graph.description import STACK, Graph
from vehicle_model import InputError, load_vehicle

SEDAN = load_vehicle("sedan")
LAW = "import gains\nclass Law:\n    gain = gains.GAIN\n    def step(self, *_): pass\nbuild = lambda vehicle: Law()\n"


@pytest.fixture(autouse=True)
def own_search_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def write(folder, gain, law=LAW):
    folder.mkdir(exist_ok=True)
    (folder / "gains.py").write_text(f"GAIN = {gain}\n")
    (folder / "law.py").write_text(law, encoding="utf-8")
    return str(folder / "law.py")


def test_each_file_has_its_own_helpers_and_an_edit_is_seen_at_once(tmp_path):
    first, second = write(tmp_path / "a", 1), write(tmp_path / "b c", 2)
    assert [build_controller(SEDAN, name).gain for name in (first, second, first)] == [1, 2, 1]
    before = own_digests({"controller": first})
    write(tmp_path / "a", 3)
    assert build_controller(SEDAN, first).gain == 3
    assert own_digests({"controller": first}) != before


def test_a_file_from_windows_is_the_same_file(tmp_path):
    name = write(tmp_path, 1)
    before = own_digests({"controller": name})
    (tmp_path / "law.py").write_bytes(LAW.replace("\n", "\r\n").encode())
    assert own_digests({"controller": name}) == before
    (tmp_path / "law.py").write_bytes(("\ufeff" + LAW.replace("\n", "\r\n")).encode())
    assert build_controller(SEDAN, name).gain == 1


def test_a_file_may_have_the_name_of_an_installed_package(tmp_path):
    build_controller(SEDAN, str(example(tmp_path, name="control.py")))
    import control

    assert hasattr(control, "lqr")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = 1\ndef build(vehicle:\n", ["SyntaxError", "line 2"]),
        ("\nimport no_such_thing\n", ["ModuleNotFoundError", "line 2", "import no_such_thing"]),
        ("import sys\nsys.exit(3)\n", ["SystemExit", "line 2"]),
        ("x = 1\n", ["needs a function build(vehicle)"]),
        ("def build(vehicle):\n    return vehicle.body.mas\n", ["AttributeError", "line 2, in build"]),
        ("def build(vehicle):\n    pass\n", ["returned NoneType", "step(state, reference, previous, dt)", "line 1"]),
        ("class L:\n    def step(self, state): pass\nbuild = lambda v: L()\n", ["step must take", "line 2"]),
        ("class L:\n    def step(self, *_): pass\nbuild = lambda v: L\n", ["the class L itself"]),
    ],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, text, expected):
    with pytest.raises(InputError) as error:
        ControlStack(SEDAN, write(tmp_path, 1, text))
    assert [part for part in [*expected, "law.py"] if part not in str(error.value)] == []
    assert "vehicle_control" not in str(error.value) and "importlib" not in str(error.value)


def test_a_refusal_is_passed_on_as_it_is():
    def picky(vehicle):
        raise InputError("needs six wheels")

    with pytest.raises(InputError, match=r"^needs six wheels$") as error:
        ControlStack(SEDAN, picky)
    assert not isinstance(error.value, UserCodeError)


@pytest.mark.parametrize("stage", KINDS)
def test_a_name_that_is_not_there(stage, tmp_path):
    with pytest.raises(InputError, match=f"no such {stage} file"):
        KINDS[stage].find(str(tmp_path / "gone.py"))
    with pytest.raises(InputError, match=r"Did you mean '.*law\.py'"):
        KINDS[stage].find(str(example(tmp_path).with_suffix("")))


def test_another_package_offers_a_law(tmp_path, fourcorner):
    example(tmp_path / "site" / "other_lab", name="__init__.py")
    (info := tmp_path / "site" / "other_lab-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: other_lab\nVersion: 1.0\n")
    points = "by_module = other_lab\nby_class = other_lab:ProportionalLaw\nbroken = not_there\nforce = other_lab\n"
    (info / "entry_points.txt").write_text("[fourcorner.controllers]\n" + points)
    sys.path.append(str(tmp_path / "site"))
    assert [build_controller(SEDAN, name).gain for name in ("by_module", "by_class")] == [4.0, 4.0]
    assert type(build_controller(SEDAN, "force")).__name__ == "ForceLaw"
    assert list(KINDS["controller"].sources("by_class")) == ["other_lab/__init__.py"]
    status, listed, _ = fourcorner("list")
    assert status == 0 and "by_module" in listed and "ModuleNotFoundError" in listed


def test_a_file_names_code_from_its_own_folder(tmp_path):
    law = example(tmp_path / "lab" / "laws")
    (tmp_path / "lab" / "car.yaml").write_text("base: sedan\ncontrol: {controller: laws/law.py}\n")
    (tmp_path / "heavy.yaml").write_text("base: lab/car.yaml\ncontrol: {options: {own: {bandwidth: 6}}}\n")
    assert build_controller(load_vehicle(tmp_path / "heavy.yaml")).gain == 6
    (tmp_path / "lab" / "ros.yaml").write_text("/**: {ros__parameters: {controller: laws/law.py}}\n")
    nodes = Graph(STACK).with_parameter_file(tmp_path / "lab" / "ros.yaml").nodes
    assert {node.parameters["controller"] for node in nodes if "controller" in node.parameters} == {str(law)}


def test_a_misspelt_option_is_refused(tmp_path):
    for key, message in (("own.bandwith", "bandwidth"), ("onw.bandwidth", "Did you mean 'own'")):
        with pytest.raises(InputError, match=message):
            build_controller(load_vehicle("sedan", {f"control.options.{key}": 1}), str(example(tmp_path)))


def test_two_classes_of_one_name_stay_apart():
    def law(force):
        return type("Law", (), {"__init__": lambda *_: None, "step": lambda *_: MotionDemand(), "force": force})

    assert [ControlStack(SEDAN, law(force)).law.force for force in (1, 2)] == [1, 2]
