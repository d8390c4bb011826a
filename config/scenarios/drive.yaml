format_version: 1
description: Your own commands, from --commands FILE.csv
speed: 0
manoeuvre: {kind: commands}
criteria:
  spun: {max: 0}
