# A fixed wing searches a town for a car, and tracks it once it is found.
#   goshawk run search --out flight
version: 1
duration_s: 150
wind_mps: [3, 0]

# Or a real place: `map: district.osm.pbf`.
map: {generate: dense, seed: 3, size_m: 1500}

vehicles:
  - {position: [-650, -650], heading_deg: 45, altitude_m: 75}

camera: {range_m: 300}

# It starts on any road, and drives as the planner's model of a driver says, by its own dice.
targets:
  - {road: random}

mission:
  kind: search
  # last_known: [200, 100]        # if there is a report of where it was...
  # last_known_age_s: 60          # ...and of how long ago
