"""Four traction forces from a total and the two axles' differences. Steering comes before driving and braking."""

from collections.abc import Sequence

from vehicle_control.blocks import clip


def share_traction(
    total: float, differences: Sequence[float], front_share: float, lowest: Sequence[float], highest: Sequence[float]
) -> list[float]:
    """Forces (N) between each wheel's bounds. A difference is half of the right wheel's force less the left one's.

    Where one wheel has less to give than its partner, the axle's force shifts to keep the difference, and the other
    axle makes up the total.
    """
    kept, ranges = [], []
    for left, right, difference in zip((0, 2), (1, 3), differences, strict=True):
        half = clip(difference, (lowest[right] - highest[left]) / 2, (highest[right] - lowest[left]) / 2)
        kept.append(half)
        ranges.append(
            (max(lowest[left] + half, lowest[right] - half), min(highest[left] + half, highest[right] - half))
        )
    front = clip(front_share * total / 2, *ranges[0])
    rear = clip(total / 2 - front, *ranges[1])
    front = clip(total / 2 - rear, *ranges[0])
    return [front - kept[0], front + kept[0], rear - kept[1], rear + kept[1]]
