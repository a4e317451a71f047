# A quadcopter follows a van between buildings, in a breeze.
#   scripts/demo gazebo gazebo_quad
version: 1
duration_s: 60
wind_mps: [-3, -2]

vehicles:
  - kind: multicopter
    position: [-160, -70]
    heading_deg: 70
    altitude_m: 35
    max_speed_mps: 12

# The first two are too tall to fly over.
obstacles:
  - {center: [-70, -30], radius_m: 15, height_m: 60}
  - {polygon: [[20, 14], [85, 14], [85, 70], [20, 70]], height_m: 50}
  - {polygon: [[-90, 25], [-10, 25], [-10, 70], [-90, 70]], height_m: 15}
  - {polygon: [[0, -70], [80, -70], [80, -25], [0, -25]], height_m: 12}
  - {polygon: [[130, 30], [180, 30], [180, 130], [130, 130]], height_m: 18}

targets:
  - {position: [-110, 0], waypoints: [[100, 0], [100, 300]], speed_mps: 6}

mission: {kind: track}
planner: {budget_ms: 20}          # Gazebo needs the processor too
sim: {gps_noise_m: 0.5}
