# Three aircraft keep nine sites fresh in a wind, round overlapping and concave zones. Each plans
# for itself, and they share their visits and their routes.
version: 1
duration_s: 400
wind_mps: [4, 2]

vehicles:
  - {position: [-300, -900], heading_deg: 315}
  - {position: [0, -900], heading_deg: 0}
  - {position: [300, -900], heading_deg: 45}

obstacles:
  - {center: [-350, 250], radius_m: 140}
  - {center: [-230, 400], radius_m: 110}
  - {polygon: [[300, -400], [700, -400], [700, 50], [620, 50], [620, -320], [300, -320]]}

mission:
  kind: patrol
  sites:                          # by default: radius_m 50, value 1, time_constant_s 100
    - {name: gate, position: [0, -500], value: 2}
    - {name: barn, position: [-750, -450]}
    - {name: pond, position: [-850, 150], radius_m: 90}
    - {name: ridge, position: [-550, 750], time_constant_s: 200}
    - {name: ford, position: [100, 750]}
    - {name: yard, position: [350, -50], value: 2}
    - {name: mast, position: [950, -550], time_constant_s: 200}
    - {name: dam, position: [950, 100]}
    - {name: herd, position: [700, 650], velocity_mps: [-0.5, 0]}
