# The Monte Carlo setting of Hague and Wolek: a fast, agile aircraft with a slow, noisy camera.
# `goshawk study search` varies the city, the false alarms and the algorithm.
version: 1
duration_s: 120
map: {generate: dense, seed: 1}

vehicles:
  - position: [-350, -350]
    heading_deg: 45
    altitude_m: 75
    min_speed_mps: 36
    max_speed_mps: 44
    max_bank_deg: 72.7            # 45 degrees a second at 40 m/s
    max_acceleration_mps2: 8
    roll_time_constant_s: 0.1     # the paper's aircraft rolls at once

camera:
  rate_hz: 1
  range_m: 300
  noise_m: 4.472                  # a variance of 20
  noise_deg: 0
  detection_probability: 0.8
  false_alarms: on_road_instead
  false_alarms_per_frame: 0.164

driver: {top_speed_mps: 15, stop_probability: 0}
targets:
  - {road: random}

mission:
  kind: search
  hand_over: {found_variance: 5, found_by_track_s: 1000000}   # the paper's test alone

planner: {algorithm: paper, rate_hz: 5, budget_ms: 50, threads: 1}
sim: {camera_delay_s: 0, gust_mps: 0, speed_lag_s: 0.05, rounds_per_ms: 2}
