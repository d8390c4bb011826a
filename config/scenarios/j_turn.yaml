format_version: 1
description: At 80 km/h the steering wheel is thrown to 8 times its angle for 0.3 g, and held
speed: 22.2222
scale: true
manoeuvre: {kind: steer_and_hold, amplitude: 8, rate_deg: 1000, hold: 4}
criteria:
  limit_share: {min: 0.85}
  sideslip_max_deg: {max: 8}
  inner_load_share: {min: 0.05}
  spun: {max: 0}
