# The load that the transit mission is timed with: corner to corner of a district 2 km across.
version: 1
map: {generate: dense, seed: 2, size_m: 2100}
safety: {clearance_m: 2, vertical_clearance_m: 3}
vehicles:
  - {kind: multicopter, position: [-975, -900], altitude_m: 15}
mission:
  kind: transit
  goal: [975, 900]
  speed_mps: 10
  altitude_band_m: {low: 15, high: 40}
