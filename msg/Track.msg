# One target or threat, in `map`.

uint8 STATUS_CUED=0      # a rough position, not yet seen
uint8 STATUS_SEEN=1
uint8 STATUS_UNSEEN=2    # hidden or out of range; the estimate is a prediction

uint32 id
uint8 status
geometry_msgs/Point position  # z is a threat's altitude, and 0 means at every altitude
geometry_msgs/Vector3 velocity
float64[16] covariance   # of east, north and their rates, row by row
float64 unseen_for       # seconds since the last detection or cue
string class_id          # not yet filled in
