"""When the predictive follower solves, and how `geometric` stands in for it.

Each period it poses a problem that begins where the vehicle will be once the answer can act, and takes that answer up
one period later. So the results are the same whether the solver runs beside the cycle or within it, as long as it is
in time.
"""

from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np

from vehicle_control.blocks import clip, ramp
from vehicle_control.following.contract import Guidance, Situation
from vehicle_control.following.geometric import GeometricFollower
from vehicle_control.following.paths.leg import Leg
from vehicle_control.following.predictive.horizon import Horizon, Posed
from vehicle_control.following.predictive.line import least_curvature
from vehicle_control.following.predictive.prediction import Prediction
from vehicle_control.following.predictive.problem.chassis import steers
from vehicle_control.following.predictive.problem.solver import InterpretedSolver, Solver, compiled_solver, fatrop
from vehicle_control.following.predictive.under_way import SLOWEST, CommandsUnderWay
from vehicle_control.kinematics import Twist, natural_speed
from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle

PERIOD = 0.05  # s between solves, rounded to whole cycles
HANDOVER = 0.3  # s in which the command passes from one follower to the other
RESUMED = 1.15 * SLOWEST  # of the natural speed, from which it predicts again
PLANNED_GRIP = 0.97  # of the estimated grip, for the speed plan
SHORTFALL = (0.01, 0.03)  # of the planned speed: from where the prediction's lower speed is commanded, to fully


class PredictiveFollower:
    """It solves within `step` until `work_beside` is called. `solver` replaces Fatrop.

    `solves` counts the problems that it has posed, and `misses` those whose answer failed or was late.
    """

    grip_share = PLANNED_GRIP

    def __init__(self, vehicle: Vehicle, solver: Solver | None = None) -> None:
        if not any(map(steers, vehicle.corners)):
            raise InputError(
                f"follower 'predictive' needs steered wheels, and '{vehicle.name}' has none: use geometric"
            )
        self._vehicle, self._natural, self._geometric = vehicle, natural_speed(vehicle), GeometricFollower(vehicle)
        self.solver: Solver = solver or compiled_solver() or InterpretedSolver(fatrop())
        self.period = max(round(PERIOD / vehicle.cycle), 1) * vehicle.cycle
        self.solves = self.misses = 0
        self._under_way = CommandsUnderWay(vehicle)
        self._horizon = Horizon(vehicle, self._under_way.response)
        self._background: Executor | None = None
        self._pending: tuple[Posed, Future[np.ndarray | None]] | None = None
        self._prediction: Prediction | None = None
        self._time = self._due = 0.0
        self._last_cycle = -np.inf  # the state's time
        self._share = 0.0  # the prediction's, of the command
        self._predicting = self._failed = self._awaited = False

    def work_beside(self, background: Executor | None = None) -> None:
        """Solve in a thread from now on, and never wait for it. Raises InputError if the solver is interpreted."""
        if isinstance(self.solver, InterpretedSolver):
            raise InputError(
                "follower 'predictive' cannot run by the clock, as its solver could not be compiled and an interpreted "
                "solve would hold up the control cycle. It needs a C compiler (cc) and a cache folder that can be "
                "written; or use geometric"
            )
        self._background = background or ThreadPoolExecutor(1)

    def choose_line(self, leg: Leg, top_speed: float) -> Leg:
        """The line that it would rather drive, inside the leg's corridor."""
        return least_curvature(self._vehicle, leg, top_speed)

    def step(self, situation: Situation, dt: float) -> Guidance:
        """The twist for this cycle, and each period the prediction."""
        simple, leg = self._geometric.step(situation, dt), situation.leg
        unbroken = abs(situation.state.t - self._last_cycle) < dt + self.period  # else another has driven meanwhile
        self._time, self._last_cycle = self._time + dt, situation.state.t
        if not unbroken or leg.reverse or leg.crabs:
            self._prediction, self._share, self._predicting, self._awaited = None, 0.0, False, False
        self._under_way.observe(situation.motion, situation.state.ay, self._predicting or self._share > 0, dt)
        slowest = (SLOWEST if self._predicting else RESUMED) * self._natural
        self._predicting = min(situation.motion.vx, situation.speed) > slowest and not (leg.reverse or leg.crabs)

        renewed = False
        if self._time >= self._due - dt / 2:
            self._due, renewed = self._time + self.period, self._take_answer()
            if self._predicting and not self._pending:
                self._ask(situation)
        in_charge = self._prediction is not None and self._predicting and not self._failed
        self._share = clip(self._share + (dt if in_charge else -dt) / HANDOVER, 0.0, 1.0)
        twist, shown = simple.twist, simple.prediction
        if self._prediction and self._share:
            own, share = self._command(self._prediction, situation), ramp(self._share, 0.0, 1.0)
            vx, vy, yaw_rate = (old + share * (new - old) for old, new in zip(twist, own, strict=True))
            twist, shown = (vx, vy, yaw_rate), self._prediction.states[:, :3] if renewed else None
        else:
            self._prediction = None
        self._under_way.remember(twist, dt)
        return Guidance(twist, shown, self._failed and self._predicting)

    def _command(self, prediction: Prediction, situation: Situation) -> Twist:
        """The speed is the plan's, unless the prediction finds that too fast."""
        speed = situation.speed
        if slowing := ramp(prediction.shortfall, *SHORTFALL):
            speed -= slowing * max(speed - prediction.at(self._time + situation.plan.response).speed, 0.0)
        return self._under_way.command_for(prediction.at(self._time + self._under_way.delay), speed)

    def _ask(self, situation: Situation) -> None:
        under_way, last, share = self._under_way, self._prediction, ramp(self._share, 0.0, 1.0)
        first = under_way.state_after(situation.motion, situation.state.ax, self._time, self.period, last, share)
        start = self._time + self.period + under_way.delay
        posed = self._horizon.pose(situation, start, first, under_way.errors, None if self._failed else last)
        if self._background:
            future = self._background.submit(self.solver, posed.problem)
        else:
            future = Future()
            future.set_result(self.solver(posed.problem))
        self._pending, self._awaited, self.solves = (posed, future), True, self.solves + 1

    def _take_answer(self) -> bool:
        """Whether there is a new prediction. An answer that has missed its time is never used."""
        if not self._pending:
            return False
        (posed, future), awaited, self._awaited = self._pending, self._awaited, False
        done = future.done()
        self._pending = None if done else self._pending
        if not awaited:
            return False
        unknowns = future.result() if done and not future.exception() else None
        self._failed, self.misses = unknowns is None, self.misses + (unknowns is None)
        if unknowns is not None:
            self._prediction = self._horizon.read(posed, unknowns)
        return unknowns is not None
