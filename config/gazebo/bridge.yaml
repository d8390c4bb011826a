# For ros_gz_bridge: the topics of `fourcorner export sdf`. Those under gazebo/ are the node gazebo_drives's.
- ros_topic_name: /clock
  gz_topic_name: /clock
  ros_type_name: rosgraph_msgs/msg/Clock
  gz_type_name: gz.msgs.Clock
  direction: GZ_TO_ROS
- ros_topic_name: imu
  gz_topic_name: /model/vehicle/imu
  ros_type_name: sensor_msgs/msg/Imu
  gz_type_name: gz.msgs.IMU
  direction: GZ_TO_ROS
- ros_topic_name: gazebo/joint_states
  gz_topic_name: /model/vehicle/joint_state
  ros_type_name: sensor_msgs/msg/JointState
  gz_type_name: gz.msgs.Model
  direction: GZ_TO_ROS
- ros_topic_name: gazebo/odom
  gz_topic_name: /model/vehicle/odometry
  ros_type_name: nav_msgs/msg/Odometry
  gz_type_name: gz.msgs.Odometry
  direction: GZ_TO_ROS
- ros_topic_name: gazebo/steer_fl
  gz_topic_name: /model/vehicle/joint/steer_fl/cmd_pos
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: gazebo/steer_fr
  gz_topic_name: /model/vehicle/joint/steer_fr/cmd_pos
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: gazebo/steer_rl
  gz_topic_name: /model/vehicle/joint/steer_rl/cmd_pos
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: gazebo/steer_rr
  gz_topic_name: /model/vehicle/joint/steer_rr/cmd_pos
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: gazebo/wheel_fl
  gz_topic_name: /model/vehicle/joint/wheel_fl/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: gazebo/wheel_fr
  gz_topic_name: /model/vehicle/joint/wheel_fr/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: gazebo/wheel_rl
  gz_topic_name: /model/vehicle/joint/wheel_rl/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: gazebo/wheel_rr
  gz_topic_name: /model/vehicle/joint/wheel_rr/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
