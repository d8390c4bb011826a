format_version: 1
description: Your own commands, from --commands FILE.csv
speed: 0
manoeuvre: {kind: commands}
criteria:
  vx_command_error: {max: 0.1}
  vy_command_error: {max: 0.1}
  yaw_rate_command_error: {max: 0.1}
  false_alarms: {max: 0}
  spun: {max: 0}
