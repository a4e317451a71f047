version: 1
duration_s: 3
origin: {lat: 0.001, lon: 0.002, altitude_m: 12}
map: town.geojson
fence: fence.plan
default_building_height_m: 12
wind_mps: [4, 0]
obstacles:
  - {center: [300, 300], radius_m: 40}
  - {polygon: [[-400, 200], [-350, 200], [-350, 320]], height_m: 150}
vehicles:
  - name: plane
    kind: fixed_wing
    position: [-300, -350]
    heading_deg: 45
    altitude_m: 100
    min_speed_mps: 12
    max_speed_mps: 25
    max_bank_deg: 35
    max_acceleration_mps2: 3
  - {name: quad, kind: multicopter, position: {lat: 0.002, lon: 0.002}, altitude_m: 60}
targets:
  - {position: [0, 0], velocity_mps: [5, 2]}
  - {position: [-90, 50], waypoints: [[-90, 200], [0, 200]], speed_mps: 6}
  - {trace: drive.csv, position: [100, 0]}
  - {road: random}
threats:
  - {position: [900, 0], velocity_mps: [-15, 0]}
mission: {kind: track, cues: [[0, 0]], cue_error_m: 20, stand_off_m: 20}
planner: {rate_hz: 10, budget_ms: 50, algorithm: default, threads: 1, track: {smoothness: 2}}
camera: {range_m: 500, mount: {down_deg: 60}}
tracker: {model: constant_acceleration}
safety: {clearance_m: 15}
px4: {hand_back: return}
faults:
  - {kind: gps_lost, at_s: 2, for_s: 0.5, vehicle: 0}
