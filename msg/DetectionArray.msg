# One camera frame. An empty array means "looked and saw nothing".

std_msgs/Header header               # the capture time; zero: the time of arrival
Detection[] detections
string source                        # the vehicle that looked; empty: this one
geometry_msgs/Point sensor_position  # in `map`; z of 0: not given
geometry_msgs/Point[] footprint      # the ground in view, as a polygon; empty: all round
