"""The loops of the force law, through the allocator and the servos, for errors within its band of slip."""

from math import exp

import numpy as np

from vehicle_control.allocation import CornerLimits, build_solver
from vehicle_control.kinematics import kinematic_share, natural_speed
from vehicle_control.margins import PlainLoops, plain, returning_systems
from vehicle_control.margins.diagram import Diagram, Signal
from vehicle_control.margins.plant import LateralPlant
from vehicle_control.motion import speed_loop
from vehicle_control.motion.gains import GainSchedule
from vehicle_control.servos.corner import CornerServo
from vehicle_control.servos.steering import SteerLoop
from vehicle_control.timing import SLOW_STEERING, Timing
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.tyres.magic_formula import grip

INTEGRAL_FADE = 2.0  # 1/s at which an integral across the direction of rolling fades at walking pace
_SMALL_DEMAND = 0.02  # of the weight: small enough for the allocator to answer linearly


def _drives_apart(vehicle: Vehicle, corner: Corner) -> bool:
    """Whether its motor can pull against that of the wheel across the axle."""
    return corner.index ^ 1 not in vehicle.drivetrain.motor_of(corner.index)


def _allocation(vehicle: Vehicle) -> np.ndarray:
    """The allocator's answer to small demands, found by asking it.

    Rows: the side force of a front and of a rear wheel, then the drive force of the right wheel of each axle.
    Columns: per N of side force, per N m of yaw moment, and per N that each unsteered wheel gives by itself.
    """
    solver, size = build_solver(vehicle), _SMALL_DEMAND * vehicle.weight

    def answer(force: float, moment: float, given: float) -> np.ndarray:
        limits = []
        for corner in vehicle.corners:
            tyre = grip(corner.tyre, corner.static_load)
            drive = corner.motor.max_torque / corner.tyre.radius * _drives_apart(vehicle, corner)
            side = (-tyre.peak_y, tyre.peak_y) if corner.steering.actuated else (given, given)
            limits.append(CornerLimits(0.0, tyre.peak_x, tyre.peak_y, -drive, drive, *side))
        x, y = np.reshape(solver.solve([0.0, force, moment], limits), (4, 2)).T
        return np.r_[y[0::2] + y[1::2], x[1::2] - x[0::2]] / (2 * size)

    fixed = next((corner for corner in vehicle.corners if not corner.steering.actuated), None)
    if fixed is None:
        return np.c_[answer(size, 0.0, 0.0), answer(0.0, size, 0.0), np.zeros(4)]
    lever = vehicle.corners[fixed.index ^ 2].x  # with one steered axle, the side force is what gives the moment
    return np.c_[np.zeros(4), answer(size / lever, size, 0.0), answer(2 * size * (1 - fixed.x / lever), 0.0, size)]


def _hurried(diagram: Diagram, vehicle: Vehicle, corner: Corner, wanted: Signal) -> Signal:
    """The servo's lead on a steer angle."""
    lagged = diagram.state()
    command = wanted + SteerLoop(vehicle, corner).lead * (wanted - lagged)
    diagram.update(lagged, command + exp(-vehicle.cycle / max(corner.steer.lag, 1e-9)) * (lagged - command))
    return command


def _lateral(vehicle: Vehicle, speed: float, actual_vehicle: Vehicle) -> PlainLoops:
    diagram, body, natural = Diagram(vehicle.cycle), vehicle.body, natural_speed(vehicle)
    plant, share = LateralPlant(diagram, actual_vehicle, speed), kinematic_share(speed, natural)
    axles = vehicle.corners[::2]
    stiffnesses = [grip(corner.tyre, corner.static_load).cornering_stiffness for corner in axles]
    fixed = next((k for k, corner in enumerate(axles) if not corner.steering.actuated), None)

    demands = []
    axes = (("lateral speed", plant.vy, body.mass), ("yaw rate", plant.yaw_rate, body.yaw_inertia))
    for (name, measured, inertia), gains in zip(axes, GainSchedule(vehicle).lateral(speed), strict=True):
        error = -measured if fixed is not None and measured is plant.vy else diagram.cut(name, -measured)
        integral = diagram.integral((1 - share) * gains.integral * error, share * INTEGRAL_FADE * vehicle.cycle)
        demands.append(inertia * (gains.proportional * error + integral))
    given = Signal()
    if fixed is not None:
        given = (plant.vy + axles[fixed].x * plant.yaw_rate) * (-stiffnesses[fixed] / speed)
        given = diagram.lagged(given, axles[fixed].tyre.relaxation_y / max(speed, 2 * natural))  # as estimated
    forces = [float(a) * demands[0] + float(b) * demands[1] + float(c) * given for a, b, c in _allocation(vehicle)]

    timing = Timing.of(vehicle)
    if (skew := timing.steering - timing.torque) > SLOW_STEERING:  # torque differences wait for the steering
        forces[2:] = [diagram.delayed(force, skew) for force in forces[2:]]

    vy = Signal() if fixed is None else (1 - share) * plant.vy  # that the wheels are steered about
    steers, torques = [], []
    for k, corner in enumerate(axles):
        wanted = vy * (1 / speed) + forces[k] * (1 / stiffnesses[k])
        steers.append(Signal() if k == fixed else _hurried(diagram, vehicle, corner, wanted))
        holding = -share * CornerServo(vehicle, corner.index).speed_gain * plant.wheel_speeds[k]
        torques.append(
            corner.tyre.radius * forces[2 + k] + holding
            if corner.motor.max_torque and _drives_apart(vehicle, corner)
            else Signal()
        )
    plant.drive([*steers, *torques])
    return diagram.plain_loops()


@returning_systems
def loops(vehicle: Vehicle, speed: float, actual_vehicle: Vehicle) -> PlainLoops:
    """The loops of the three axes while cruising, designed for `vehicle` and closed on the actual one."""
    share = kinematic_share(speed, natural_speed(vehicle))
    forward = {} if vehicle.drivetrain.by_speed else plain(speed_loop.loops)(vehicle, speed, actual_vehicle, share)
    return forward if vehicle.skid_steered else forward | _lateral(vehicle, speed, actual_vehicle)
