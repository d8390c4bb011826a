"""The speed loop of the laws that use `SpeedControl`."""

from vehicle_control.margins import PlainLoops, returning_systems
from vehicle_control.margins.diagram import Diagram
from vehicle_control.margins.plant import LongitudinalPlant
from vehicle_control.motion.gains import GainSchedule
from vehicle_model.parameters import Vehicle


@returning_systems
def loops(vehicle: Vehicle, speed: float, actual_vehicle: Vehicle, kinematic_share: float = 0.0) -> PlainLoops:
    """While driving: the driven axles share the force by load. Only `force` raises its gains at walking pace."""
    shares = [corner.static_load * (corner.motor.max_torque > 0) for corner in vehicle.corners[::2]]
    if not any(shares):
        return {}
    diagram, gains = Diagram(vehicle.cycle), GainSchedule(vehicle).forward(kinematic_share)
    plant = LongitudinalPlant(diagram, actual_vehicle, speed)
    error = diagram.cut("speed", -plant.vx)
    force = vehicle.body.mass * (gains.proportional * error + diagram.integral(gains.integral * error))
    radii = vehicle.front.tyre.radius, vehicle.rear.tyre.radius
    plant.drive([force * (radius * share / (2 * sum(shares))) for radius, share in zip(radii, shares, strict=True)])
    return diagram.plain_loops()
