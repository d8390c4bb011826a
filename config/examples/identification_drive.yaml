format_version: 1
name: identification_drive
description: A slow weave at the grip limit that grows quicker, which shows `identify` the tyres up to their peak
speed: 22.2222
scale: true
manoeuvre: {kind: chirp, lateral_acceleration: 9.0, lowest: 0.1, highest: 1.2, sweep_time: 18}
criteria:
  spun: {max: 0}
