# Two aircraft search one town. Each one's belief takes both cameras' frames, and each plans for
# what the other's announced route leaves unseen.
version: 1
duration_s: 150
map: {generate: dense, seed: 3, size_m: 1500}

vehicles:
  - {position: [-650, -650], heading_deg: 45, altitude_m: 75}
  - {position: [-500, -700], heading_deg: 45, altitude_m: 75}

camera: {range_m: 300}
targets:
  - {road: random}
mission: {kind: search}
