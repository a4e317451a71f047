# The load that the inspect mission is timed with: ten agents of 500 particles, in one town.
version: 1
map: {generate: dense, seed: 2, size_m: 900}
district: [[-450, -450], [450, 450]]
driver: {top_speed_mps: 10}
camera: {range_m: 300}
vehicles:
  - {kind: multicopter, position: [-430, -430], altitude_m: 45}
mission:
  kind: inspect
  agents:
    - {role: target, position: [375, 375]}
    - {role: target, position: [-375, 375]}
    - {role: target, position: [375, -375]}
    - {role: target, position: [75, 75], moves: road}
    - {role: danger, position: [-225, -225]}
    - {role: danger, position: [225, -75]}
    - {role: danger, position: [-75, 225]}
    - {role: danger, moves: road}
    - {role: danger, moves: road}
    - {role: danger, moves: road}
  finish_areas:
    - {center: [-430, 430]}
    - {center: [430, -430]}
