# The patrol paper's eighth scenario: two sites appear in flight, and join the rounds.
version: 1
duration_s: 500

vehicles:
  - {position: [-400, -1350], heading_deg: 0}
  - {position: [0, -1350], heading_deg: 0}
  - {position: [400, -1350], heading_deg: 0}

obstacles:
  - {center: [-780, 830], radius_m: 110}
  - {center: [730, 780], radius_m: 120}
  - {center: [-500, 50], radius_m: 160}
  - {center: [400, 50], radius_m: 150}
  - {center: [-380, -800], radius_m: 140}
  - {center: [500, -800], radius_m: 150}

mission:
  kind: patrol
  sites:
    - {position: [-1100, 700]}
    - {position: [350, 900]}
    - {position: [-950, -100]}
    - {position: [-100, 150]}
    - {position: [900, -50]}
    - {position: [50, -750]}

site_orders:
  - {at_s: 200, add: {position: [1100, 650]}}
  - {at_s: 200, add: {position: [-800, -850]}}
