# Two aircraft share two targets whose routes cross, among obstacles, in a strong wind, while
# another aircraft passes through. Each of ours plans for itself, and they fuse what they see.
version: 1
duration_s: 120
wind_mps: [10, 0]

vehicles:
  - {name: uav1, position: [-550, -350], heading_deg: 45}
  - {name: uav2, position: [-550, 350], heading_deg: 135}

obstacles:
  - {center: [-330, -130], radius_m: 50}
  - {center: [60, 230], radius_m: 60}
  - {polygon: [[0, -290], [140, -290], [140, -170], [0, -170]], height_m: 150}
  - {polygon: [[330, -50], [450, -50], [450, 60], [330, 60]]}

targets:
  - {position: [-250, -250], waypoints: [[100, 40], [700, 400]], speed_mps: 8}
  - {position: [-250, 250], waypoints: [[120, -40], [700, -380]], speed_mps: 7}

# It heads for where both aircraft will want to be.
threats:
  - {position: [800, 0], velocity_mps: [-15, 0]}

mission:
  kind: track
  stand_off_m: 40                 # plans keep this far from a target, over the ground
