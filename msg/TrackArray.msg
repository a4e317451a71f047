# Every confirmed track, at the stamp.

std_msgs/Header header
Track[] targets
Track[] threats
float64 frame_age  # seconds since the last camera frame; 0 if there never was one
Dropped dropped
