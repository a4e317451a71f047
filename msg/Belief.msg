# What is believed about things that no Gaussian track describes.

std_msgs/Header header
BeliefLayer[] layers
Dropped dropped
