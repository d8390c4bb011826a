# The pose sample that the estimator was given with the SensorFrame of this stamp.
std_msgs/Header header
float64 source_time  # s, the source's stamp
float64 x  # m, of the source's point in map
float64 y
float64 yaw  # rad; NaN if it is not measured
float64[3] position_covariance  # m², as reported: xx, xy, yy
float64 yaw_variance  # rad², as reported
