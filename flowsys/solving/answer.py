"""What a solve hands on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass
class Answer:
    """Values and duals by linopy label, valid for the first ``steps`` steps. ``duals`` is None if there are none."""

    values: np.ndarray
    duals: np.ndarray | None
    status: str
    objective: float
    bound: float
    strategy: str
    steps: int
