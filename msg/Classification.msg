# A classifier's verdict on something that the camera looked at.

std_msgs/Header header
geometry_msgs/Point position  # in `map`
string class_id
float32 score                 # not yet used: publish only the verdicts that count
