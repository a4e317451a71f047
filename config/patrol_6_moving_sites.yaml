# The patrol paper's sixth scenario: five of six sites move, at its headings and speeds. All stay
# visited as they drift apart.
version: 1
duration_s: 500

vehicles:
  - {position: [-500, -500], heading_deg: 0}
  - {position: [0, -500], heading_deg: 0}
  - {position: [500, -500], heading_deg: 0}

obstacles:
  - {center: [-600, 100], radius_m: 140}
  - {center: [0, 350], radius_m: 150}
  - {center: [550, 0], radius_m: 130}
  - {center: [650, 950], radius_m: 120}

mission:
  kind: patrol
  sites:
    - {position: [-1000, 500], velocity_mps: [-4.6, 0]}
    - {position: [-900, 1000], velocity_mps: [-2.6, 1.5]}
    - {position: [-100, 1000], velocity_mps: [-1.5, 2.6]}
    - {position: [300, 1300]}
    - {position: [900, 400], velocity_mps: [1.1, 1.1]}
    - {position: [1000, -100], velocity_mps: [1.5, 0]}
