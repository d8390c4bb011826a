import pytest

from vehicle_model.errors import InputError
from vehicle_model.resources import find_file, preset_names
from vehicle_model.vehicle_file import changed, load_vehicle, vehicle_to_yaml

MINIMAL = "body: {mass: 1200, cog_to_front: 1.2, cog_to_rear: 1.4}\naxles: {track: 1.5}\n"


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "car.yaml"
    path.write_bytes(text.encode(encoding))
    return load_vehicle(path)


@pytest.mark.parametrize("name", preset_names("vehicle"))
def test_a_written_vehicle_reads_back_the_same(name, tmp_path):
    vehicle = load_vehicle(name)
    assert load(tmp_path, vehicle_to_yaml(vehicle)).model_dump() == vehicle.model_dump()


def test_a_minimal_file_is_completed_and_its_loads_balance(tmp_path):
    vehicle = load(tmp_path, MINIMAL)
    assert vehicle.name == "car"
    assert sum(c.static_load for c in vehicle.corners) == pytest.approx(1200 * 9.81)
    assert sum(c.static_load * c.x for c in vehicle.corners) == pytest.approx(0, abs=1e-9)


def test_the_nearest_setting_wins(tmp_path):
    vehicle = load(
        tmp_path,
        "base: sedan\naxles: {motor: {max_torque: 700}}\nrear: {motor: {lag: 0.05}, left: {motor: {max_torque: 0}}}",
    )
    assert [c.motor.max_torque for c in vehicle.corners] == [700, 700, 0, 700]
    assert [c.motor.lag for c in vehicle.corners] == [0.008, 0.008, 0.05, 0.05]
    slower = changed(vehicle, {"axles.motor.lag": 0.1})
    assert [(c.motor.lag, c.motor.max_torque) for c in slower.corners][2:] == [(0.1, 0), (0.1, 700)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_encodings_and_line_ends_do_not_matter(tmp_path, encoding):
    text = find_file("vehicle", "sedan").read_text(encoding="utf-8").replace("\n", "\r\n")
    assert load(tmp_path, text, encoding).model_dump() == load_vehicle("sedan").model_dump()


@pytest.mark.parametrize("written", ["5e-06", "5E-6", "0.000005", "0,000005", "'5e-06'"])
def test_numbers_read_as_people_write_them(tmp_path, written):
    assert load(tmp_path, f"base: sedan\nBody:\n  Drag_Area: {written}\n").body.drag_area == 5e-6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("body: {mas: 1}", r"car.yaml: body.mas: unknown key. Did you mean 'mass'\?"),
        ("body: {mass: -5}", "car.yaml: body.mass: should be greater than 0, not -5"),
        ("body: {mass: .nan}", "body.mass: should be a finite number"),
        ("body: {mass: yes}", "body.mass: should be a number"),
        ("body:\n  mass: 1,200", "'1,200' is ambiguous"),
        ("body: {mass: 150}", "must add up to less than body.mass"),
        ("axles: {tyre: {radus: 1}}", r"axles.tyre.radus: unknown key. Did you mean 'radius'\?"),
        ("front: {steering: {arrangement: rak}}", r"Did you mean 'rack'\?"),
        ("front: {steering: {arrangement: rack}, left: {steer: {lag: 1}}}", "share one steering actuator"),
        ("body: 3", "body: should be a section"),
        ("body: {mass: 1}\nbody: {mass: 2}", "line 3: the key 'body' appears twice"),
        ("format_version: 2", "reads up to version 1"),
        ("body:\n\tmass: 1", "Indent with spaces"),
    ],
)
def test_a_bad_file_names_key_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"base: sedan\n{text}\n")


def test_a_missing_key_and_a_circular_base_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"front\.track: this key is required"):
        load(tmp_path, MINIMAL.splitlines()[0])
    with pytest.raises(InputError, match="builds on itself"):
        load(tmp_path, "base: car.yaml")
