# The aircraft starts deep in a walled yard, with its target just behind the closed end. The way
# out leads away from the target for longer than the planner's horizon.
version: 1
duration_s: 130

vehicles:
  - {position: [-150, 0], heading_deg: 90}

obstacles:
  - polygon: [[-700, 150], [0, 150], [0, -150], [-700, -150],
              [-700, -180], [30, -180], [30, 180], [-700, 180]]

targets:
  - {position: [300, 0]}

mission: {kind: track}
