format_version: 1
description: Full braking from 80 km/h on even friction
speed: 22.2222
scale: true
manoeuvre: {kind: braking}
criteria:
  drift: {max: 0.3}
  heading_change_deg: {max: 2}
  achievable_distance_ratio: {max: 1.1}
  spun: {max: 0}
