# A multicopter on PX4 tracks a simulated van. The limits suit sihsim_quadx and gz_x500.
#   ros2 launch goshawk px4.launch.py airframe:=sihsim_quadx
version: 1
duration_s: 300

vehicles:
  - kind: multicopter
    altitude_m: 30
    max_speed_mps: 10             # within MPC_XY_VEL_MAX, which is 12
    max_bank_deg: 20
    max_acceleration_mps2: 2
    roll_time_constant_s: 0.4

targets:
  - {position: [60, 40], waypoints: [[300, 40], [300, 300], [-100, 300], [-100, 0]], speed_mps: 4}

mission: {kind: track}
px4: {gps_delay_s: 0}
