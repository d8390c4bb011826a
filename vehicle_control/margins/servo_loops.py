"""The loops inside the corner servos, each in the situation that leaves it the least margin."""

import numpy as np

from vehicle_control.estimation.wheels import FORCE_SMOOTHING
from vehicle_control.margins import PlainLoops, returning_systems
from vehicle_control.margins.diagram import Diagram, Signal
from vehicle_control.margins.plant import SampledPlant
from vehicle_control.servos.corner import CornerServo
from vehicle_control.servos.slip_control import HOLDING_TIME, SlipController
from vehicle_control.servos.steering import CATCH_UP, SteerLoop
from vehicle_model.parameters import Corner, Vehicle


def _wheel(diagram: Diagram, corner: Corner) -> SampledPlant:
    """A wheel whose tyre force does not change with its speed: in the air, or at the friction peak."""
    actuator = corner.motor if corner.motor.max_torque else corner.brake
    return SampledPlant(diagram, np.zeros((1, 1)), [actuator], [np.array([[1 / corner.tyre.inertia], [0.0]])])


def _wheel_speed(vehicle: Vehicle, actual: Vehicle, i: int, name: str) -> PlainLoops:
    diagram = Diagram(vehicle.cycle)
    wheel = _wheel(diagram, actual.corners[i])
    speed = diagram.delayed(wheel.states[0], actual.sensors.joints.delay)
    wheel.drive([diagram.cut(name, -CornerServo(vehicle, i).speed_gain * speed)])
    return diagram.plain_loops()


def _slip_control(vehicle: Vehicle, actual: Vehicle, i: int, name: str) -> PlainLoops:
    """The observed tyre force is the modelled torque less what spins the wheel up, so it is a loop too."""
    diagram, corner = Diagram(vehicle.cycle), vehicle.corners[i]
    wheel, model = _wheel(diagram, actual.corners[i]), _wheel(diagram, corner)
    speed = diagram.delayed(wheel.states[0], actual.sensors.joints.delay)
    gained = model.states[0]
    unexplained = gained - (speed - diagram.previous(speed))
    taken = diagram.lagged(unexplained * (corner.tyre.inertia / vehicle.cycle), FORCE_SMOOTHING)
    torque = diagram.lagged(taken, HOLDING_TIME) - SlipController(vehicle, corner).gain * speed
    wheel.drive([diagram.cut(name, torque)])
    model.drive([torque])
    diagram.update(gained, diagram.next_value(gained) - gained)  # the speed gained in one cycle, not in all
    return diagram.plain_loops()


def _steer_trim(vehicle: Vehicle, actual: Vehicle, i: int, name: str) -> PlainLoops:
    gain = SteerLoop(vehicle, vehicle.corners[i]).trim_gain
    if not gain or not vehicle.corners[i].steering.actuated:
        return {}
    diagram = Diagram(vehicle.cycle)
    actuator = SampledPlant(diagram, np.zeros((0, 0)), [actual.corners[i].steer], [np.zeros((2, 0))])
    measured: Signal = diagram.delayed(actuator.positions[0], actual.sensors.joints.delay)
    actuator.drive([diagram.cut(name, diagram.integral(-gain * measured) - CATCH_UP * measured)])
    return diagram.plain_loops()


@returning_systems
def loops(vehicle: Vehicle, speed: float, actual_vehicle: Vehicle) -> PlainLoops:
    """None depends on the speed. Corners whose parts are alike share one entry, under the first one's name."""
    found: PlainLoops = {}
    seen = []
    for corner in vehicle.corners:
        parts = (corner.tyre.inertia, corner.motor, corner.brake, corner.steer, corner.steering.arrangement)
        if parts in seen:
            continue
        seen.append(parts)
        if (corner.motor.max_torque or corner.brake.max_torque) and not vehicle.drivetrain.by_speed:
            found |= _wheel_speed(vehicle, actual_vehicle, corner.index, f"wheel speed {corner.name}, in the air")
            found |= _slip_control(vehicle, actual_vehicle, corner.index, f"slip control {corner.name}, at the peak")
        found |= _steer_trim(vehicle, actual_vehicle, corner.index, f"steer trim {corner.name}")
    return found
