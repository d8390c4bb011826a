format_version: 1
description: Full braking from 80 km/h on friction 1.0 and 0.3, with no steering by the driver
speed: 22.2222
scale: true
road: {friction: "1.0:0.3"}
manoeuvre: {kind: braking}
criteria:
  drift: {max: 0.3}
  heading_change_deg: {max: 2}
  distance_ratio: {max: 1.5}
  spun: {max: 0}
