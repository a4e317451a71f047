# A multicopter classifies a herd, keeps out of sight of a dog and a lorry, and finishes over a pad.
# The simulator moves each agent from about where the mission says that it is.
version: 1
duration_s: 180
map: {generate: dense, seed: 2, size_m: 450}
district: [[-225, -225], [225, 225]]
driver: {top_speed_mps: 5}
camera: {range_m: 200}

vehicles:
  - {kind: multicopter, position: [-200, -200], heading_deg: 45, altitude_m: 45}

mission:
  kind: inspect
  speed_mps: 9
  cue_error_m: 15
  agents:
    - {name: herd, role: target, position: [150, 140], top_speed_mps: 1.5, reward: 50, radius_m: 45}
    - {name: dog, role: danger, position: [-10, -10], top_speed_mps: 2, cost_per_s: 4, radius_m: 80}
    - {name: lorry, role: danger, position: [150, -100], moves: road, cost_per_s: 4, radius_m: 60}
  finish_areas:
    - {name: pad, center: [-190, 190], reward: 30}
    - {name: field, center: [195, -195], size_m: [40, 40], reward: 20}
