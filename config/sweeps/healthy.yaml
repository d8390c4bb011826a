format_version: 1
description: 1,000 healthy drives of cars, robots and heavy vehicles, each with all the harsh flaws, on tilted roads
run:
  scenario: tour
  flaws: harsh
samples: 1000
vary:
  vehicle: {choice: [sedan, suv, formula_student, scale_car, swerve_robot, farm_robot, truck]}
  scenario.manoeuvre.effort: {uniform: [0.3, 0.8]}
  road.grade: {uniform: [-0.1, 0.1]}
  road.bank: {uniform: [-0.05, 0.05]}
  road.roughness: {choice: [a, b, c]}
criteria:
  pass_rate: {min: 1}
  false_alarms: {max: 0}
metrics: [estimate_consistency, friction_estimate_min, vx_estimate_rms, vy_estimate_rms]
