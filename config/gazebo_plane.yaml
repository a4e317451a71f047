# A fixed wing follows a van between buildings, in a breeze.
#   scripts/demo gazebo
version: 1
duration_s: 60
wind_mps: [-3, -2]

vehicles:
  - kind: fixed_wing
    position: [-260, -120]
    heading_deg: 70
    altitude_m: 70
    min_speed_mps: 12
    max_speed_mps: 22

# The first two are too tall to fly over.
obstacles:
  - {center: [-70, -90], radius_m: 25, height_m: 110}
  - {polygon: [[60, 50], [130, 50], [130, 110], [60, 110]], height_m: 90}
  - {polygon: [[-90, 25], [-10, 25], [-10, 70], [-90, 70]], height_m: 18}
  - {polygon: [[20, -70], [120, -70], [120, -25], [20, -25]], height_m: 14}
  - {polygon: [[230, 30], [280, 30], [280, 130], [230, 130]], height_m: 22}
  - {polygon: [[230, -80], [300, -80], [300, -20], [230, -20]], height_m: 30}

targets:
  - {position: [-120, 0], waypoints: [[190, 0], [190, 400]], speed_mps: 8}

mission: {kind: track}
planner: {budget_ms: 20}          # Gazebo needs the processor too
sim: {gps_noise_m: 0.5}
