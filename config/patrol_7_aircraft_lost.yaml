# The patrol paper's seventh scenario: two of five aircraft are lost, and the other three take over
# their sites.
version: 1
duration_s: 700

vehicles:
  - {position: [-800, -1350], heading_deg: 0}
  - {position: [-400, -1350], heading_deg: 0}
  - {position: [0, -1350], heading_deg: 0}
  - {position: [400, -1350], heading_deg: 0}
  - {position: [800, -1350], heading_deg: 0}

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
    - {position: [-450, 950]}
    - {position: [350, 900]}
    - {position: [1100, 650]}
    - {position: [-950, -100]}
    - {position: [-100, 150]}
    - {position: [900, -50]}
    - {position: [-800, -850]}
    - {position: [50, -750]}
    - {position: [950, -850]}
    - {position: [-1400, -500]}
    - {position: [1450, 250]}

faults:
  - {kind: absent, vehicle: 1, at_s: 200}
  - {kind: absent, vehicle: 3, at_s: 200}
