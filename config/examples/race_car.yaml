# All that is known of the front-steered race car in the public log race_car.csv (Stanford's recording
# 20140222_01_01_03_250lm, from github.com/MBDS/sideslip-angle-vehicle-estimation). `identify` starts from it.
format_version: 1
name: race_car
description: Front-steered race car

body:
  mass: 982
  cog_to_front: 1.33
  cog_to_rear: 1.07
  yaw_inertia: 1605  # that of a box of its size
  top_speed: 70  # our assumption

axles:
  track: 1.35
front:
  steering: {arrangement: rack}
  motor: {max_torque: 0}  # our assumption: rear-wheel drive
rear:
  steering: {arrangement: fixed}
