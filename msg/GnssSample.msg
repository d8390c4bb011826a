# Velocity over ground in any fixed, level, right-handed frame.
float64 t  # s, when it was measured
float64 east  # m/s
float64 north
