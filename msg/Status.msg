# What the planner did on one tick, and why.

std_msgs/Header header
string ordered_mission
string mission          # the one being flown: a search that has found its vehicle tracks it
string mode             # waiting, plan, loiter or escape
string reason           # why the mode is not `plan`
string finished         # where the mission has ended, once it has
string autopilot        # from the px4 node: `active`, or what it waits for

string search_end       # deadline, work, exhausted or idle
uint32 search_depth
uint32 search_rounds
uint64 search_evaluations
float64 search_time     # seconds
Figure[] costs          # the plan's cost, term by term
Figure[] figures        # the mission's own results

uint64 ticks
uint64 missed_ticks     # ticks whose setpoint was not out before the next tick began
float64 lateness        # seconds from when this setpoint was due until it went out
float64 sensor_delay    # seconds from the newest sensor reading that it used until it went out

uint64 guard_interventions
float64 guard_margin    # metres that the escape has to spare; negative if none is clear
Dropped dropped         # by all the onboard nodes together
string[] warnings
