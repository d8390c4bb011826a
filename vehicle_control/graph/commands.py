"""Commands from ROS's standard messages."""

from math import nan, tan
from typing import Any

from vehicle_control.graph.parameters import Joystick
from vehicle_control.signals import DriverInput, TwistCommand
from vehicle_model.parameters import GRAVITY, Vehicle


def read_twist(message: Any, t: float) -> TwistCommand:
    """Stamped or not."""
    twist = getattr(message, "twist", message)
    return TwistCommand(t, twist.linear.x, twist.linear.y, twist.angular.z)


def read_ackermann(vehicle: Vehicle, message: Any, t: float) -> TwistCommand:
    """The turn of a front-steered car of this wheelbase, with no sideslip."""
    speed, angle = float(message.drive.speed), float(message.drive.steering_angle)
    return TwistCommand(t, speed, 0.0, speed * tan(angle) / vehicle.wheelbase if abs(angle) < 1.5 else nan)


class JoystickReader:
    def __init__(self, vehicle: Vehicle, layout: Joystick) -> None:
        self._layout = layout
        lock = max(corner.steer.reach for corner in vehicle.corners)
        self._full_lock = min(lock, 0.7) * vehicle.control.steering_ratio
        control, corners = vehicle.control, vehicle.corners
        force = sum((corner.motor.max_torque + corner.brake.max_torque) / corner.tyre.radius for corner in corners)
        strongest = min(force / vehicle.body.mass, control.road_friction * GRAVITY)
        self._braking = -control.stop_deceleration / max(
            strongest, control.stop_deceleration
        )  # a controlled stop's pedal
        self._steering: float | None = None
        self._arm_was_down = True  # a button that is down from the start arms nothing

    def read(self, message: Any, t: float, vx: float) -> tuple[DriverInput | None, str]:
        """The command if there is one, and the supervisor's service that a button asks for."""
        layout, buttons, axes = self._layout, message.buttons, message.axes

        def down(button: int) -> bool:
            return button < len(buttons) and bool(buttons[button])

        pressed, self._arm_was_down = down(layout.arm_button) and not self._arm_was_down, down(layout.arm_button)
        request = "emergency_stop" if down(layout.stop_button) else "arm" if pressed else ""
        if not down(layout.enable_button) or max(layout.steer_axis, layout.pedal_axis) >= len(axes):
            # The last command holds until it times out, so letting go must brake.
            steering, self._steering = self._steering, None
            return None if steering is None else DriverInput(t, steering, self._braking), request
        steer, pedal = (float(axes[i]) if abs(axes[i]) <= 1.01 else nan for i in (layout.steer_axis, layout.pedal_axis))
        reverse, self._steering = down(layout.reverse_button), steer * self._full_lock
        if pedal > 0 and (-vx if reverse else vx) > layout.top_speed:
            pedal = 0.0
        return DriverInput(t, self._steering, pedal, reverse), request
