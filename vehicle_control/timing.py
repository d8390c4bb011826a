"""How quickly a vehicle can respond. Reference filters, feedback gains and the driver follow from this."""

from dataclasses import dataclass

from vehicle_model.parameters import Vehicle

DELAY_RESERVE = 0.02  # s that a real vehicle may have beyond its file
SLOW_STEERING = 0.05  # s later than wheel torque
STEER_LEAD = 1.0  # the servo's steer loop shortens the actuator's lag by a factor of 1 + this


@dataclass(frozen=True)
class Timing:
    """The delays of a vehicle's control loops, in seconds. `Timing.of` derives them from its file."""

    steering: float  # from a sensor sample to the steer angle that it causes
    torque: float  # the same for wheel torque
    reference: float  # time constant of the lateral references
    sensing: float
    relaxation_length: float  # m

    @property
    def slow_steering(self) -> bool:
        """Whether steering acts so long after wheel torque that the two cannot simply be used together."""
        return self.steering - self.torque > SLOW_STEERING

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Timing":
        corners, cycle, sensing = vehicle.corners, vehicle.cycle, vehicle.sensors.imu.delay
        steered = [c.steer for c in corners if c.steering.actuated] or [c.steer for c in corners]
        driven = [c.motor.delay for c in corners if c.motor.max_torque] or [c.brake.delay for c in corners]
        return cls(
            steering=sensing + cycle / 2 + max(s.dead_time + s.lag / (1 + STEER_LEAD) for s in steered),
            torque=sensing + cycle / 2 + max(driven),
            reference=max(s.lag for s in steered) + 2 * cycle,
            sensing=sensing,
            relaxation_length=max(c.tyre.relaxation_y for c in corners),
        )
