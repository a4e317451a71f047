# A place to patrol, as one aircraft knows it.
string name
geometry_msgs/Point position         # in `map`, at `changed`
geometry_msgs/Vector3 velocity
float64 radius
float64 value
float64 time_constant                # seconds in which its information falls to 1/e

# The aircraft fill in the rest.
uint32 revision                      # 0: as in the scenario. The highest wins
builtin_interfaces/Time changed
builtin_interfaces/Time last_visit   # zero: never
bool removed
