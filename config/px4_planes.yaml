# Two PX4 planes, instances 0 and 1, and two simulated vans. At different altitudes they need no
# link to stay apart.
#   ros2 launch goshawk px4.launch.py scenario:=px4_planes
version: 1
duration_s: 300

vehicles:
  - {altitude_m: 60, min_speed_mps: 12, max_speed_mps: 18, max_acceleration_mps2: 1, roll_time_constant_s: 0.6}
  - {altitude_m: 90, min_speed_mps: 12, max_speed_mps: 18, max_acceleration_mps2: 1, roll_time_constant_s: 0.6}

targets:
  - {position: [150, 100], waypoints: [[700, 100], [700, 800]], speed_mps: 5}
  - {position: [-150, 100], waypoints: [[-700, 100], [-700, -600]], speed_mps: 5}

mission: {kind: track}
px4: {gps_delay_s: 0}
