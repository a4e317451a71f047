# The patrol paper's third scenario: five aircraft and five sites. Each stays with one.
version: 1
duration_s: 240

vehicles:
  - {position: [-600, -900], heading_deg: 0}
  - {position: [-300, -900], heading_deg: 0}
  - {position: [0, -900], heading_deg: 0}
  - {position: [300, -900], heading_deg: 0}
  - {position: [600, -900], heading_deg: 0}

mission:
  kind: patrol
  sites:
    - {position: [-800, -100]}
    - {position: [-450, 600]}
    - {position: [0, 0]}
    - {position: [450, 600]}
    - {position: [800, -100]}
