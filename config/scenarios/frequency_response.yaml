format_version: 1
description: Gain and delay of vx, vy and yaw rate from 0.25 to 2 Hz, from a multisine on each in turn
speed: 22.2222
scale: true
manoeuvre: {kind: multisine, frequencies: [0.25, 0.5, 1.0, 1.5, 2.0], acceleration: 0.4}
criteria:
  spun: {max: 0}
