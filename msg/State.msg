# The aircraft's own state, in `map`.

std_msgs/Header header
geometry_msgs/Point position
geometry_msgs/Vector3 velocity        # over the ground
float64[9] position_covariance
float64[9] velocity_covariance
geometry_msgs/Quaternion orientation  # `map` from the body frame
float64 heading                       # anticlockwise from east
float64 bank                          # positive is right wing down
float64 airspeed
geometry_msgs/Vector3 wind            # the air's steady velocity
float64 wind_variance                 # of each horizontal part
float64 gps_age                       # seconds since the last accepted fix
float64 landmark_age                  # likewise; infinite if there never was a sighting
float64 wall_age                      # likewise, of a wall-relative velocity
float64 wind_age                      # since the last on the `wind` topic; 0 if there never was one
float64[2] origin                     # of `map`: latitude and longitude in degrees
Dropped dropped
