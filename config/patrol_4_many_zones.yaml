# The patrol paper's fourth scenario: five aircraft, ten sites and nine zones, two of which overlap.
# Every site is kept visited, and no zone is entered.
version: 1
duration_s: 400

vehicles:
  - {position: [-800, -1350], heading_deg: 0}
  - {position: [-400, -1350], heading_deg: 0}
  - {position: [0, -1350], heading_deg: 0}
  - {position: [400, -1350], heading_deg: 0}
  - {position: [800, -1350], heading_deg: 0}

obstacles:
  - {center: [-780, 830], radius_m: 110}
  - {center: [-50, 950], radius_m: 130}
  - {center: [730, 780], radius_m: 120}
  - {center: [-1000, 300], radius_m: 130}
  - {center: [-500, 50], radius_m: 160}
  - {center: [380, 120], radius_m: 150}
  - {center: [470, -80], radius_m: 120}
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
    - {position: [-100, 150]}
    - {position: [900, -50]}
    - {position: [-800, -850]}
    - {position: [50, -750]}
    - {position: [950, -850]}
