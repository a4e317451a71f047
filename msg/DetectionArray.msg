# One camera frame. An empty array means "looked and saw nothing".

std_msgs/Header header               # the capture time; zero: the time of arrival
Detection[] detections
string source                        # the vehicle that looked; empty: this one
geometry_msgs/Point sensor_position  # in `map`; z of 0: not given

# For a camera that does not see all round. Without both of these and `sensor_position`, the
# scenario's mount is assumed.
geometry_msgs/Quaternion sensor_orientation  # `map` from the camera's forward, left and up
float64[2] field_of_view                     # horizontal and vertical; zero: not given
