# The validation in chapter 8 of the thesis on ADSE's test vehicle. It gives the speeds and accelerations, but not the
# track, so the bends are ours. For the truck, a demand of 0.7 is its 5 m/s², and 1.12 its 7.9 m/s².
format_version: 1
description: A test track at 20 to 40 km/h with even load sharing, then a bend beyond the grip with stable understeer
vehicle: truck
speed: 11.1111
manoeuvre:
  kind: handling_track
  bends:
    - {angle: 0.4, speed: 0.5, demand: 0.4}
    - {angle: -1.0, speed: 0.8, demand: 0.7}
    - {angle: 1.0, speed: 1.0, demand: 0.7}
    - {angle: -1.0, speed: 1.0, demand: 1.12}
criteria:
  completed: {min: 1}
  tracking_error_max: {max: 0.25}
  load_sharing: {max: 0.1}
  limit_yaw_rate_ratio: {min: 0.6, max: 0.98}
  limit_utilisation: {min: 0.85}
  sideslip_max_deg: {max: 5}
  strayed: {max: 0}
  spun: {max: 0}
