def command() -> None:
    """Show the vehicles, scenarios, controllers, allocators, followers and faults that can be named."""
    from vehicle_control.allocation import allocator_names, describe_allocator
    from vehicle_control.estimation.selection import ESTIMATORS
    from vehicle_control.following import describe_follower, follower_names
    from vehicle_control.motion import controller_names, describe_controller
    from vehicle_model.files.text_files import read_yaml
    from vehicle_model.resources import find_file, preset_names
    from vehicle_sim.environment.faults import ACTUATOR_FAULTS, SENSOR_FAULTS, WHEEL_PLACES
    from vehicle_tools.terminal import print_table

    sections = {
        f"{kind.title()}s": {name: read_yaml(find_file(kind, name))["description"] for name in preset_names(kind)}
        for kind in ("vehicle", "scenario")
    }
    sections["Controllers"] = {name: describe_controller(name) for name in controller_names()}
    sections["Allocators"] = {name: describe_allocator(name) for name in allocator_names()}
    sections["Followers"] = {name: describe_follower(name) for name in follower_names()}
    sections["Estimators"] = {name: ESTIMATORS.describe(name) for name in ESTIMATORS.names()}
    sections[f"Actuator faults, at {', '.join(WHEEL_PLACES)}"] = ACTUATOR_FAULTS
    sections["Sensor faults"] = SENSOR_FAULTS
    sections["Places of sensor faults"] = {
        ", ".join((*WHEEL_PLACES, "wheels")): "wheel speeds",
        "steer, steer_fl ... steer_rear": "steer angles",
        "torque, torque_fl ... torque_rear": "motor torques",
        "joints": "all of these",
        "imu, accelerometer, gyro, ax, ay, az, roll_rate, pitch_rate, yaw_rate": "the IMU, or part of it",
        "gnss": "GNSS velocity",
    }
    for title, entries in sections.items():
        print_table(title, ("", ""), entries.items())
