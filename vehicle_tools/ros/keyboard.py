"""Driving by keys. A terminal reports no key releases, so each press moves a set point."""

from vehicle_control.blocks import clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import TwistCommand
from vehicle_model.parameters import Vehicle

HELP = """\
w s or up, down: faster, slower    a d or left, right: turn    q e: sideways
c: straighten    x: stop    space: EMERGENCY STOP    u: unlatch    r: arm    f: disarm    Ctrl-C: quit"""
_ARROWS = {"A": "w", "B": "s", "C": "d", "D": "a"}
_SERVICES = {" ": "emergency_stop", "u": "release", "r": "arm", "f": "disarm"}


class Keyboard:
    def __init__(self, vehicle: Vehicle, top_speed: float) -> None:
        self._top_speed, self._wheelbase = top_speed, vehicle.wheelbase
        self._step = min(0.1 * natural_speed(vehicle), top_speed / 4)
        self._speed = self._steering = self._sideways = 0  # in steps

    def press(self, text: str) -> list[str]:
        """Returns the supervisor's services that the keys ask for. Each of those also zeroes the speed."""
        for code, key in _ARROWS.items():
            text = text.replace(f"\x1b[{code}", key).replace(f"\x1bO{code}", key)
        most = int(self._top_speed / self._step)
        for key in text.lower():
            self._speed = int(clip(self._speed + (key == "w") - (key == "s"), -most, most))
            self._steering = int(clip(self._steering + (key == "a") - (key == "d"), -20, 20))
            self._sideways = int(clip(self._sideways + (key == "q") - (key == "e"), -most, most))
            if key == "c":
                self._steering = self._sideways = 0
            if key == "x" or key in _SERVICES:
                self._speed = self._sideways = 0
        return [_SERVICES[key] for key in text.lower() if key in _SERVICES]

    def command(self, t: float, vx: float) -> TwistCommand:
        """The turn keys set a curvature, which holds at the vehicle's present speed `vx`."""
        curvature = 0.03 * self._steering / self._wheelbase
        return TwistCommand(t, self._speed * self._step, self._sideways * self._step / 2, vx * curvature)
