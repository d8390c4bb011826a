format_version: 1
description: In a 0.6 g bend at 80 km/h the friction falls to 0.4, with the steering wheel held
speed: 22.2222
scale: true
manoeuvre:
  kind: steer_and_hold
  amplitude: 2
  rate_deg: 60
  hold: 6
  drop: {after: 2, friction: 0.4}
criteria:
  limit_share: {min: 0.85}
  sideslip_max_deg: {max: 5}
  spun: {max: 0}
