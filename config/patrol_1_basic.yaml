# The patrol paper's first scenario: two aircraft, four sites and two zones. Each takes a pair.
version: 1
duration_s: 400

vehicles:
  - {position: [-700, 0], heading_deg: 270}
  - {position: [700, 0], heading_deg: 90}

obstacles:
  - {center: [0, 350], radius_m: 150}
  - {center: [0, -350], radius_m: 150}

mission:
  kind: patrol
  sites:
    - {position: [-1400, 350]}
    - {position: [-1400, -350]}
    - {position: [1400, 350]}
    - {position: [1400, -350]}
