"""The cascade's loops for small slip angles."""

from vehicle_control.margins import Loops
from vehicle_control.margins.diagram import Diagram, Signal
from vehicle_control.margins.plant import LateralPlant, slower_actuators
from vehicle_control.motion import speed_loop
from vehicle_control.motion.slip_cascade.design import Design
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack

AXLES = ("front", "rear")


def loops(vehicle: Vehicle, speed: float, actual_vehicle: Vehicle) -> Loops:
    design, diagram, body = Design(vehicle), Diagram(vehicle.cycle), vehicle.body
    gains, model, plant = design.gains(speed), SingleTrack.of(vehicle), LateralPlant(diagram, actual_vehicle, speed)
    positions, stiffnesses = (body.cog_to_front, -body.cog_to_rear), (model.front_stiffness, model.rear_stiffness)
    vy, yaw_rate = diagram.cut("lateral speed", plant.vy), diagram.cut("yaw rate", plant.yaw_rate)

    rates = []
    for axle, x in zip(AXLES, positions, strict=True):
        error = -(vy + x * yaw_rate)
        request = gains.state * error + diagram.integral(gains.integral * error, gains.leak)
        rates.append(gains.corner * diagram.cut(f"corner speed, {axle}", request + error))
    hubs = [diagram.state(), diagram.state()]
    steered_for = (hubs[0] - hubs[1]) * (1 / vehicle.wheelbase)
    unseen = steered_for - diagram.delayed(steered_for, gains.delay)
    forces = design.axle_forces(body.mass, rates[0], rates[1], gains.speed * (yaw_rate + unseen))

    commands = []
    for k, steer in enumerate(slower_actuators(vehicle, "steer")):
        slip = forces[k] * (1 / stiffnesses[k])
        expected = diagram.delayed(slip, steer.delay + vehicle.cycle / 2 + vehicle.sensors.imu.delay)
        travel = (plant.vy + positions[k] * plant.yaw_rate) * (1 / gains.speed)
        error = gains.speed * diagram.cut(f"slip angle, {AXLES[k]}", expected - (plant.positions[k] - travel))
        drift = diagram.integral(gains.slip_second * error, gains.leak)
        hub = hubs[k] + vehicle.cycle * (rates[k] + gains.slip_first * error + drift)
        hub = diagram.update(hubs[k], (1 - gains.leak) * hub)
        commands.append((1 - gains.kinematic) * (hub * (1 / gains.speed) + slip))
    plant.drive([*commands, Signal(), Signal()])
    return speed_loop.loops(vehicle, speed, actual_vehicle) | diagram.loops()
