import pytest

from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle


def loaded(folder, text):
    (folder / "car.yaml").write_text(f"base: sedan\n{text}\n")
    return load_vehicle(folder / "car.yaml")


def test_a_choice_has_any_letter_case_and_a_text_may_be_empty(tmp_path):
    vehicle = loaded(tmp_path, "description:\nfront: {steering: {arrangement: RACK}}\ncontrol: {sideslip: Natural}")
    assert (vehicle.description, vehicle.front.steering.arrangement) == ("", "rack")
    assert vehicle.control.sideslip == "natural"


def test_an_empty_number_is_not_replaced_by_its_default(tmp_path):
    with pytest.raises(InputError, match=r"control\.steering_ratio"):
        loaded(tmp_path, "control:\n  steering_ratio:")
