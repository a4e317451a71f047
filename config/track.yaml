# One fixed wing follows a van through a block of towers, in a breeze.
#   goshawk run track --out flight
version: 1
duration_s: 150
wind_mps: [-3, -2]                # the air's velocity, east and north: a north-east wind

vehicles:
  - name: uav1
    kind: fixed_wing
    position: [-500, -350]        # metres east and north of the origin
    heading_deg: 45               # compass degrees
    altitude_m: 100
    min_speed_mps: 12
    max_speed_mps: 25
    max_bank_deg: 35

# All of these hide the van. The first three are also too tall to fly over.
obstacles:
  - {center: [-200, -200], radius_m: 60}                 # no height: unlimited
  - {polygon: [[120, 60], [260, 60], [260, 200], [120, 200]], height_m: 150}
  - {polygon: [[470, 120], [600, 120], [600, 240], [470, 240]], height_m: 130}
  - {polygon: [[100, -140], [300, -140], [300, -40], [100, -40]], height_m: 40}
  - {polygon: [[560, 460], [760, 460], [760, 560], [560, 560]], height_m: 50}

# Only the simulator knows this. The aircraft gets a rough cue, and then its camera's detections.
targets:
  - {position: [-250, 0], waypoints: [[370, 0], [370, 400], [1300, 400]], speed_mps: 12}

mission: {kind: track}
planner: {rate_hz: 10, budget_ms: 50}
