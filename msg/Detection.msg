# One thing that a sensor saw.

geometry_msgs/Point position  # in `map`; z is a threat's altitude, and 0 means at every altitude
float64[4] covariance         # of east and north, row by row; all zero: use the scenario's camera
string class_id               # the detector's label; may be empty
float32 score                 # the detector's confidence in (0, 1]; 0: not given. Not yet used
