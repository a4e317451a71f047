# What to fly now. A fixed wing needs only the first five fields.

std_msgs/Header header
float64 bank                           # positive is right wing down, a right turn
float64 acceleration                   # along the path
float64 airspeed                       # what the acceleration leads to; a multicopter's is over the ground
float64 altitude                       # above the origin
builtin_interfaces/Duration valid_for  # from the stamp; after that the autopilot must take over

geometry_msgs/Vector3 velocity         # the same command as a ground velocity in `map`
float64 heading                        # the same command as a heading, anticlockwise from east

uint8 SOURCE_PLAN=0
uint8 SOURCE_LOITER=1                  # there is nothing to do
uint8 SOURCE_ESCAPE=2                  # the guard refused the plan
uint8 source

# A loiter that the guard has found clear, for an autopilot that has to take over.
geometry_msgs/Point hold_centre        # in `map`
float64 hold_radius                    # positive is anticlockwise; 0: there is none

bool has_look_at
geometry_msgs/Point look_at            # where a gimbal should point, in `map`

uint8 NAVIGATION_GPS=0
uint8 NAVIGATION_INERTIAL=1
uint8 NAVIGATION_LANDMARK=2
uint8 navigation_mode

uint8 GUIDANCE_ABSOLUTE=0
uint8 GUIDANCE_WALL_RELATIVE=1
uint8 guidance_mode
