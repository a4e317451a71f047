version: 1
duration_s: 3
district: [[-150, -150], [150, 150]]
particles: {count: 100}
vehicles: [{kind: multicopter, position: [-100, -100], altitude_m: 45}]
mission:
  kind: inspect
  time_cost_per_s: 0.3
  agents:
    - {name: herd, role: target, position: [80, 80], error_m: 10, reward: 50, classify_rate_hz: 0.4}
    - {name: dog, role: danger, moves: freely, top_speed_mps: 2, cost_per_s: 4, radius_m: 50}
  finish_areas:
    - {name: pad, center: [-100, 100], size_m: [30, 40], reward: 30}
