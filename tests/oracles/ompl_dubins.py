"""Writes ompl_dubins.json: pairs of poses with a turn radius, and OMPL's length between them.

pip install ompl==2.0.1 && python tests/oracles/ompl_dubins.py
"""

import json
import math
import random
from pathlib import Path

from ompl import base

chance = random.Random(1)
cases = []
for index in range(300):
    radius = round(chance.uniform(5, 120), 1)
    # Near pairs need the paths of three arcs.
    reach = radius * [1, 3, 10][index % 3]
    space, numbers, states = base.DubinsStateSpace(radius), [], []
    for _ in range(2):
        x, y, heading = (round(chance.uniform(-it, it), 2) for it in (reach, reach, math.pi))
        state = space.allocState()
        state.setX(x)
        state.setY(y)
        state.setYaw(heading)
        numbers += [x, y, heading]
        states.append(state)
    cases.append([*numbers, radius, round(space.distance(*states), 10)])
Path(__file__).with_suffix(".json").write_text(json.dumps(cases) + "\n")
