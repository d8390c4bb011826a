"""The cones of a course as a corridor about a line, which is how a follower takes them."""

import numpy as np

from vehicle_sim.driving.courses import Lane


def corridor_widths(x: np.ndarray, y: np.ndarray, lanes: list[Lane], open_width: float) -> list[np.ndarray]:
    """For each point of a line y(x), the distance (m) at right angles to it to the left and to the right edge.

    The two points about a lane's end have that end's own distance. The edge thus goes on parallel to the line, which
    takes none of the room that a longer lane would.
    """
    slope, widths = np.gradient(y, x), {side: np.full(len(x), open_width) for side in (1, -1)}
    for lane in lanes:
        for side, edge in ((1, lane.left), (-1, lane.right)):
            if edge is None:
                continue
            abreast = x - (edge - y) * slope  # where each point's normal meets the edge
            across = side * (edge - y) * np.hypot(1.0, slope)
            own = np.where((abreast >= lane.start) & (abreast <= lane.end), across, open_width)
            for end in (lane.start, lane.end):
                after = int(np.clip(np.argmax(abreast >= end), 1, len(x) - 1))
                pair = slice(after - 1, after + 1)
                own[pair] = np.minimum(own[pair], np.interp(end, abreast[pair], across[pair]))
            widths[side] = np.clip(own, 0.0, widths[side])
    return [widths[1], widths[-1]]
