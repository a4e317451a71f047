version: 1
duration_s: 3
vehicles: [{position: [0, 0]}, {position: [400, 0]}]
mission:
  kind: patrol
  lost_link: wait
  sites:
    - {name: gate, position: [0, 500], radius_m: 60, value: 2, time_constant_s: 80}
    - {position: [700, 650], velocity_mps: [-0.5, 0]}
site_orders:
  - {at_s: 1, add: {name: well, position: [-300, 0]}}
  - {at_s: 2, remove: gate}
