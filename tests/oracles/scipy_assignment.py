"""Writes scipy_assignment.json: reward matrices, and SciPy's column for each of their rows.

pip install scipy==1.17.1 && python tests/oracles/scipy_assignment.py
"""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

chance = np.random.default_rng(1)
cases = []
for shape in [(1, 1), (1, 5), (5, 1), (3, 3), (3, 7), (7, 3), (8, 20)] * 3:
    rewards = chance.uniform(0, 100, shape).round(3)
    pairs = dict(zip(*(it.tolist() for it in linear_sum_assignment(rewards, True)), strict=True))
    cases.append([rewards.tolist(), [pairs.get(row) for row in range(shape[0])]])
Path(__file__).with_suffix(".json").write_text(json.dumps(cases) + "\n")
