version: 1
duration_s: 3
map: {generate: sparse, seed: 3, size_m: 450}
driver: {top_speed_mps: 10}
vehicles: [{altitude_m: 75}]
targets: [{road: random}]
mission: {kind: search, last_known: [0, 0], last_known_age_s: 20, hand_over: {lost_after_s: 5}}
