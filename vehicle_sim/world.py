"""Everything outside the control stack: plant, road, sensors, faults and driver."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isfinite
from typing import Any

from vehicle_control.drivetrain.sharing import SharedMotors
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.pacing import Arrivals
from vehicle_control.signals import Command, CornerCommand
from vehicle_control.supervisor.watchdog import ActuatorTimeout
from vehicle_model.parameters import Vehicle
from vehicle_sim.environment.dead_time import DeadTime
from vehicle_sim.environment.faults import FaultInjector
from vehicle_sim.environment.network import Link
from vehicle_sim.environment.pose_source import PoseSensor
from vehicle_sim.environment.sensors import Sensors
from vehicle_sim.plants import Truth, build_plant
from vehicle_sim.run_config import Setup

TIPPED = 0.5  # rad of roll or pitch against the road, beyond which the models no longer hold


def _takeover_time(vehicle: Vehicle) -> float:
    """Seconds after which the slowest motor or brake gives 86% of its first command: a dead time and two lags."""
    actuators = [each for corner in vehicle.corners for each in (corner.motor, corner.brake) if each.max_torque]
    return max((each.dead_time + 2 * each.lag for each in actuators), default=0.0)


class World:
    """Each cycle: `sense`, then, unless `done`, `act`.

    `with_follower` hands a cone course to the stack as a path, where the run allows that. Without it, the test driver
    sends twists, which any controller can take.
    """

    def __init__(self, setup: Setup, with_follower: bool = False) -> None:
        if not with_follower:
            setup = replace(setup, context=replace(setup.context, follower=False))
        self._vehicle, self._road = setup.plant_vehicle, setup.context.road
        self.manoeuvre = setup.manoeuvre()
        self.duration = setup.scenario.duration or self.manoeuvre.duration
        ground, speed = setup.ground(self.manoeuvre.start), self.manoeuvre.initial_speed
        self.plant = build_plant(setup.config.plant, self._vehicle, speed, recurring=True, ground=ground)
        self._parked_until = inf if ground and not speed else 0.0
        self.injector = FaultInjector(self._vehicle, setup.faults)
        self._sensors = Sensors(self._vehicle, setup.config.seed)
        source = self._vehicle.sensors.pose
        self._pose = PoseSensor(source, setup.config.seed, self._vehicle.cycle) if source else None
        self._dead_time, self._motors = DeadTime(self._vehicle), SharedMotors(self._vehicle)
        self._actuators = [ActuatorTimeout(self._vehicle) for _ in range(4)]
        network, seed = setup.scenario.network, setup.config.seed
        lossy = network.loss or network.jitter
        self._links: list[Link] = [Link(network, self._vehicle.cycle, [seed, i]) for i in range(10) if lossy]
        self._cycle_ns = round(self._vehicle.cycle * 1e9)
        self.index = 0
        self.t = 0.0  # always a whole number of nanoseconds, so that it survives a ROS time stamp
        self.conditions = self._road.conditions(self._vehicle, 0.0, self.truth)

    @property
    def truth(self) -> Truth:
        """The plant's state, on the map."""
        return self.manoeuvre.start.placed(self.plant.truth)

    @property
    def done(self) -> bool:
        truth = self.truth
        if not isfinite(truth.vx + truth.yaw_rate) or max(abs(truth.roll), abs(truth.pitch)) > TIPPED:
            return True
        return self.t >= self.duration - 1e-9 or self.manoeuvre.finished(self.t, truth)

    def sense(self) -> tuple[Arrivals, Command | Trajectory | None]:
        """What the stack receives in this cycle."""
        measured = self._sensors.measure(self.index, self.t, self.truth)
        frame = self.injector.act_on_sensors(self.t, measured)
        others = frame or measured  # they go on when the IMU falls silent
        sensors = [frame and frame.imu, others.joints, others.gnss, others.status] if others else [None] * 4
        trajectory = self.manoeuvre.trajectory
        driven = None if trajectory else self.manoeuvre.command(self.t, self.truth)
        *arrived, command = self._carry([*sensors, driven], self._links[:5])
        if trajectory and not self.index:  # sent once, and reliably
            command = trajectory
        pose = self._pose and self._pose.measure(self.index, self.t, self.truth, self.injector.faults)
        arrived += self._carry([pose], self._links[9:])
        return Arrivals(*arrived), command

    def _carry(self, messages: Sequence[Any], links: list[Link]) -> Sequence[Any]:
        return [link.carry(self.index, each) for link, each in zip(links, messages, strict=True)] if links else messages

    def act(self, sent: Sequence[CornerCommand | None]) -> None:
        """`sent` has None for a servo that said nothing in this cycle."""
        arrived = self._carry(sent, self._links[5:9])
        commands = [actuator.step(self.t, each) for actuator, each in zip(self._actuators, arrived, strict=True)]
        self.conditions = conditions = self._road.conditions(self._vehicle, self.t, self.truth)
        if self._parked_until == inf and any(arrived):
            self._parked_until = self.t + _takeover_time(self._vehicle)
        conditions.parked = self.t < self._parked_until
        self.manoeuvre.disturb(self.t, self.truth, conditions)
        obeyed = self.injector.act_on_actuators(self.t, list(self._motors.combine(commands)), conditions)
        self.plant.advance(self._dead_time.step(obeyed), conditions)
        self.index += 1
        self.t = self.index * self._cycle_ns / 1e9
