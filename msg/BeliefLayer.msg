# A weighted set of places: where one agent may be, or where a sensor may work.

uint8 KIND_ROAD=0              # a probability for each state of the road graph
uint8 KIND_PARTICLES=1
uint8 KIND_AVAILABILITY=2      # a probability for each cell of a grid

string name
uint8 kind
float32[] weights
float32[] positions            # east and north for each weight; empty where the scenario fixes them
float32[] velocities           # likewise
float32[] class_probabilities  # of what the agent is; empty if that is not in question
bool found                     # the belief has narrowed to `estimate`
Track estimate
