# What one aircraft tells the others on each tick.

std_msgs/Header header
string vehicle
float64 step                   # seconds between the points below; the first is at the stamp
geometry_msgs/Point[] path     # what it means to fly
geometry_msgs/Point[] escape   # what it flies if its guard takes over, which others keep clear
geometry_msgs/Point hold_centre  # the loiter that the escape ends on; z is the altitude it is making for
float64 hold_radius            # positive is anticlockwise; 0 for a stop
geometry_msgs/Point[] goals    # what it has taken on, next first
Visit[] visits                 # in a patrol: the goals by name, with their times
Site[] sites                   # in a patrol: the last to change or be visited, and others in turn
