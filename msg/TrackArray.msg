# Every confirmed track, at the stamp.

std_msgs/Header header
Track[] targets
Track[] threats
Dropped dropped
