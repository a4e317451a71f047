# A car drives down one street, and is out of sight under a long roof for ten seconds.
version: 1
duration_s: 28
origin: {lat: 0, lon: 0}
map: street.geojson
obstacles:
  - {polygon: [[350, -15], [500, -15], [500, 15], [350, 15]], height_m: 8}
vehicles:
  - {position: [-100, 0], heading_deg: 90}
camera: {range_m: 300}
targets:
  - {position: [190, 0], velocity_mps: [15, 0]}
mission: {kind: search, hand_over: {lost_after_s: 4}}
