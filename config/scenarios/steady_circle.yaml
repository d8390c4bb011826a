format_version: 1
description: 40 m circle at slowly rising speed, up to the limit (ISO 4138)
speed: 8
scale: true
manoeuvre: {kind: circle, radius: 40, rate: 0.25}
criteria:
  grip_share: {min: 0.8}
  path_error_linear_range: {max: 0.3}
  spun: {max: 0}
