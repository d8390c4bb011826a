format_version: 1
description: Two seconds of a 20 m/s side wind at 100 km/h, with the steering wheel held (after ISO 12021)
speed: 27.7778
scale: true
manoeuvre: {kind: gust, wind: 20}
criteria:
  lateral_deviation: {max: 0.5}
  heading_change_deg: {max: 1}
  spun: {max: 0}
