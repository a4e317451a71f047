# A known landmark, seen from the aircraft.

std_msgs/Header header
string landmark
geometry_msgs/Vector3 offset  # from the aircraft to the landmark, along the axes of `map`
float64[9] covariance
