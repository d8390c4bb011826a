"""A scenario run in one process, with no ROS."""

from collections.abc import Callable, Iterator

from vehicle_control.stack import ControlStack, StackOutput
from vehicle_sim.recording import CycleRecord, SignalTable
from vehicle_sim.results import RunResult, evaluate
from vehicle_sim.run_config import RunConfig, Setup, check_follower, prepare
from vehicle_sim.world import World


def check_criteria(setup: Setup, world: World) -> RunResult:
    """Find a misspelt metric before the run, by judging its first instant."""
    table = SignalTable(setup.plant_vehicle)
    for t in (0.0, setup.vehicle.cycle):
        table.add(CycleRecord(t, world.truth, world.conditions.friction, None, None, StackOutput()))
    return evaluate(setup, world.manoeuvre, table.signals())


class ClosedLoop:
    """Building one checks everything that can be checked before the first cycle."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.stack = ControlStack(setup.vehicle, **setup.stages, raises=True)
        self.world = World(setup, with_follower=True)
        check_follower(setup, self.world.manoeuvre)
        if self.world.manoeuvre.trajectory:
            _ = self.stack.follower  # which may refuse the vehicle
        check_criteria(setup, self.world)

    def cycles(self) -> Iterator[CycleRecord]:
        world, dt = self.world, self.setup.vehicle.cycle
        while True:
            sensors, command = world.sense()
            output = self.stack.step(sensors, command, dt, world.t)
            yield CycleRecord(world.t, world.truth, world.conditions.friction, output.frame, command, output)
            if world.done:
                return
            world.act(output.sent)

    def run(self, on_cycle: Callable[[CycleRecord], None] | None = None) -> RunResult:
        table = SignalTable(self.setup.plant_vehicle)
        for record in self.cycles():
            table.add(record)
            if on_cycle:
                on_cycle(record)
        return evaluate(self.setup, self.world.manoeuvre, table.signals(), table.predictions)


def simulate(config: RunConfig) -> RunResult:
    return ClosedLoop(prepare(config)).run()
