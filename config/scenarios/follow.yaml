format_version: 1
description: Your own path, from --path FILE.csv, driven by the stack's follower
speed: 0  # no limit but the vehicle's; --speed sets one
manoeuvre: {kind: route}
criteria:
  completed: {min: 1}
  strayed: {max: 0}
  spun: {max: 0}
