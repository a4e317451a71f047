# A place to patrol, as one aircraft knows it.

string name
geometry_msgs/Point position         # in `map`, at `changed`
geometry_msgs/Vector3 velocity
float64 radius
float64 value
float64 time_constant                # seconds in which its information falls to 1/e
builtin_interfaces/Time changed      # the newest description wins
builtin_interfaces/Time last_visit
bool removed
