version: 1
duration_s: 3
gps_grid: sky.asc
navigation: {wall_range_m: 10}
obstacles: [{polygon: [[-20, 30], [20, 30], [20, 80]], height_m: 40}]
vehicles: [{kind: multicopter, position: [-80, 0], altitude_m: 15}]
mission:
  kind: transit
  goal: [80, 0]
  goal_altitude_m: 20
  altitude_band_m: {low: 15, high: 25}
  accepted_risk: 0.01
  landmarks: [{name: fountain, position: [0, 0]}]
