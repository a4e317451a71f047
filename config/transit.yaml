# A multicopter crosses a district below its roofs. The straight street is a canyon with no GPS, too
# long to fly on the IMU alone. So it goes by the square, whose landmark stands in for a fix.
version: 1
duration_s: 180
safety: {clearance_m: 2, vertical_clearance_m: 3}

vehicles:
  - {kind: multicopter, position: [-210, 0], heading_deg: 90, altitude_m: 15}

obstacles:
  - {polygon: [[-160, -260], [160, -260], [160, -11], [-160, -11]], height_m: 70}
  - {polygon: [[-160, 11], [160, 11], [160, 50], [25, 50], [25, 35], [-25, 35], [-25, 50], [-160, 50]], height_m: 70}
  - {polygon: [[-160, 76], [-25, 76], [-25, 95], [25, 95], [25, 76], [160, 76], [160, 260], [-160, 260]], height_m: 60}
  - {polygon: [[195, 20], [250, 20], [250, 90], [195, 90]], height_m: 18}

mission:
  kind: transit
  goal: [230, -10]
  speed_mps: 8
  altitude_band_m: {low: 15, high: 30}
  accepted_risk: 0.005
  landmarks:
    - {name: fountain, position: [0, 63]}
