# The patrol paper's fifth scenario: the sixth site goes stale sooner than the rest, in 55 s against
# 100, and so is visited more often.
version: 1
duration_s: 600

vehicles:
  - {position: [-800, -1350], heading_deg: 0}
  - {position: [-400, -1350], heading_deg: 0}
  - {position: [0, -1350], heading_deg: 0}
  - {position: [400, -1350], heading_deg: 0}

obstacles:
  - {center: [-780, 830], radius_m: 110}
  - {center: [730, 780], radius_m: 120}
  - {center: [-500, 50], radius_m: 160}
  - {center: [-380, -800], radius_m: 140}
  - {center: [500, -800], radius_m: 150}

mission:
  kind: patrol
  sites:
    - {position: [-1100, 700]}
    - {position: [-450, 950]}
    - {position: [350, 900]}
    - {position: [1100, 650]}
    - {position: [-950, -100]}
    - {position: [-100, 150], time_constant_s: 55}
    - {position: [900, -50]}
    - {position: [-800, -850]}
    - {position: [50, -750]}
    - {position: [950, -850]}
