# A fixed wing on PX4 tracks a simulated van. The limits suit PX4's simulated planes, which all have
# the same ones: sihsim_airplane, gz_rc_cessna and gz_advanced_plane.
#   ros2 launch goshawk px4.launch.py airframe:=sihsim_airplane
version: 1
duration_s: 300

vehicles:
  - altitude_m: 60
    min_speed_mps: 12             # PX4 allows 10 to 20 in level flight, and needs more in a turn
    max_speed_mps: 18
    max_bank_deg: 35              # within FW_R_LIM, which is 50
    max_acceleration_mps2: 1      # PX4 changes its airspeed setpoint no faster
    roll_time_constant_s: 0.6     # FW_R_TC is 0.4, and the setpoint is slewed before it

targets:
  - {position: [150, 100], waypoints: [[500, 100], [500, 500], [-100, 500], [-100, 100]], speed_mps: 6}

mission: {kind: track}
px4: {gps_delay_s: 0}             # a simulated GPS has none
