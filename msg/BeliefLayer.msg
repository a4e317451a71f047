# A weighted set of places: where one agent may be.

uint8 KIND_ROAD=0              # a probability for each state of the road graph
uint8 KIND_PARTICLES=1

string name
uint8 kind
float32[] weights
float32[] positions            # east and north for each weight; empty where the scenario fixes them
float32[] velocities           # likewise
uint32[] road_cells            # for each weight, if the agent keeps to the roads
bool classified                # a classifier has said what the agent is
bool found                     # the belief has narrowed to `estimate`
Track estimate
