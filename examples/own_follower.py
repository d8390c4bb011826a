"""Pure pursuit: drive the arc that meets the path a little way ahead. It only drives forwards.

fourcorner run follow --path track.csv --follower own_follower.py
"""

from math import cos, sin

from vehicle_control import Guidance

PREVIEW = 0.5  # s


class PurePursuit:
    def __init__(self, vehicle):
        self.shortest = vehicle.wheelbase

    def step(self, situation, dt):
        motion, speed = situation.motion, situation.speed
        goal = situation.leg.at(situation.place.distance + max(PREVIEW * speed, self.shortest))
        dx, dy = goal.x - motion.x, goal.y - motion.y
        left = dy * cos(motion.yaw) - dx * sin(motion.yaw)
        return Guidance((speed, 0.0, speed * 2 * left / (dx**2 + dy**2)))


def build(vehicle):
    return PurePursuit(vehicle)


if __name__ == "__main__":
    from vehicle_sim import simulate

    result = simulate("double_lane_change", speed=10.0, follower=PurePursuit, settings={"sensors.pose": {}})
    print(result, f"with {result.metrics['clearance']:.2f} m to the nearest cone")
    assert result.passed
