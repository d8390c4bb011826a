"""Step the simulator with no control stack: steer all four wheels alike, so that the car crabs."""

from math import atan2, degrees, radians

from vehicle_sim import Simulator

SPEED, CRAB_ANGLE = 5.0, radians(8.0)  # m/s and rad
SPEED_GAIN = 300.0  # N m at each wheel for each m/s of error

simulator = Simulator("sedan", speed=SPEED)
seen, radius, torque = simulator.observation, simulator.vehicle.front.tyre.radius, 0.0
while seen.t < 3.0:
    if joints := seen.sensors.joints:  # None in a cycle without a sample
        torque = SPEED_GAIN * (SPEED - radius * sum(joints.wheel_speed) / 4)
    seen = simulator.step(steer=CRAB_ANGLE * min(seen.t, 1.0), motor_torque=torque)

course = atan2(seen.truth.vy, seen.truth.vx)
print(f"It travels at {degrees(course):.1f}° to its heading, and has turned by {degrees(seen.truth.yaw):.1f}°.")
assert abs(course - CRAB_ANGLE) < radians(0.5)
