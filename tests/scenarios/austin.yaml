# Five minutes of a real drive in Munich, moved among the buildings round the Texas Capitol. The
# drive ignores Austin's streets, so it passes under roofs. The tallest are at 80 m.
version: 1
duration_s: 300
map: ../../../shared/data/maps/austin_capitol.osm
wind_mps: [6, 0]
vehicles:
  - {position: [300, 300], heading_deg: 200, altitude_m: 60}
targets:
  - {trace: ../../../shared/data/tracks/munich_car.csv, position: [500, 150]}
mission: {kind: track}
