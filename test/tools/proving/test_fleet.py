import json
import shlex
from pathlib import Path

from vehicle_model.vehicle_file import vehicle_from_dict
from vehicle_tools.proving.fleet.generator import draw_vehicle
from vehicle_tools.proving.fleet.kinds import DRIVES, KINDS
from vehicle_tools.proving.requirements import requirements


def test_drawn_vehicles_are_valid_can_work_and_cover_every_build():
    fleet = [vehicle_from_dict(draw_vehicle(11, number)) for number in range(1, 301)]
    assert [(v.name, str(need)) for v in fleet for need in requirements(v) if not need.met] == []
    assert min(v.body.mass for v in fleet) < 4 and max(v.body.mass for v in fleet) > 35_000
    descriptions = " ".join(f"{v.description}," for v in fleet)
    assert [name for name in (*KINDS, *DRIVES) if f"{name}," not in descriptions] == []
    features = {
        "speed commands": lambda v: v.drivetrain.by_speed,
        "one speed sensor": lambda v: len(v.sensors.joints.speed_sensors) == 1,
        "no steer sensor": lambda v: v.sensors.joints.steer_angle is None,
        "skid steering": lambda v: v.skid_steered,
        "rear steering alone": lambda v: v.rear.steering.actuated and not v.front.steering.actuated,
        "continuous steering": lambda v: v.front.steer.continuous,
        "an uneven range": lambda v: v.front.steer.lower != -v.front.steer.upper,
        "no suspension": lambda v: v.front.suspension.rigid,
        "no brakes": lambda v: not v.front.brake.max_torque,
        "downforce": lambda v: v.body.downforce_area,
        "an offset centre of gravity": lambda v: v.body.cog_offset,
    }
    assert [name for name, has in features.items() if not any(map(has, fleet))] == []
    assert draw_vehicle(11, 7) == draw_vehicle(11, 7) != draw_vehicle(12, 7)


def test_a_small_fleet_has_no_hazard_repeats_its_failures_and_resumes(fourcorner):
    """The second vehicle, a 35 t carrier, is known to overshoot its speed downhill and to miss a runaway motor."""
    arguments = ("prove", "--fleet", "3", "--workers", "1", "--out", "out", "--seed")
    status, out, _ = fourcorner(*arguments, "2")
    before = Path("out/fleet.json").read_text()
    fleet = json.loads(before)
    first, second, third = fleet["vehicles"]
    assert first["passed"] and third["passed"] and not any(fleet["hazards"].values()), out
    assert {failure["trial"] for failure in second["failures"]} <= {"hill", "motor_runaway"}, out
    assert status == (0 if second["passed"] else 1)
    assert all(len(vehicle["trials"]) >= 6 for vehicle in fleet["vehicles"])
    for failure in second["failures"][:1]:
        assert fourcorner(*shlex.split(failure["command"])[1:], "--out", "again")[0] == 1

    assert "3 of 3 vehicles are done" in fourcorner(*arguments, "2")[2]
    assert Path("out/fleet.json").read_text() == before
    assert fourcorner(*arguments, "9")[0] == 2


def test_a_failure_is_written_as_a_file_and_a_command_that_repeats_it(fourcorner):
    arguments = ("--fleet", "1", "--seed", "1", "--controller", "passive_linkage", "--workers", "1", "--out", "out")
    assert fourcorner("prove", *arguments)[0] == 1
    (failure,) = json.loads(Path("out/fleet.json").read_text())["vehicles"][0]["failures"]
    assert failure["reason"] in fourcorner(*shlex.split(failure["command"])[1:])[2]
