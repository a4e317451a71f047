# What one tick worked from, and how much search it got: all that a replay needs to repeat it.
# It is only in recordings. Its times are in seconds, to every bit that the planner had.

std_msgs/Header header

# The planner's inputs are recorded in the order that it took them in, each before the tick that
# first used it. These are for those since the last tick.
float64[] arrival_times
uint32 arrivals_before_planning

float64 planning_time
float64 acting_time         # what the state was predicted to for the search
float64 deciding_time       # NaN: the tick was cut short, and gave no setpoint

uint64 search               # the number of the search that this tick asked for; 0: none
uint64[] finished_searches  # those that have run to their end since the last tick, in order
uint32[] finished_rounds
uint64 answer_search        # the search whose plan this tick took; 0: none
uint32 answer_rounds        # how far that had got
