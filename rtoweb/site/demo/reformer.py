"""The simulated reformer: a reading of every tag for each second, with one thermometer that drifts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from modelsvc import load_plant, simulate_readings

EXAMPLE = "reformer"
DRIFTING = "TI-50"
CALM_SECONDS = 30  # after the demo began, before it starts to drift
DRIFT_PER_SECOND, LARGEST_DRIFT = -0.1, -40.0  # K. A real one would take weeks over this
PAST_SECONDS = 300  # that the server's history reaches back, from when it was started

# The operation swings around the design case: (by how much, how many times in a round).
SWINGS = {"feed_flow": (3, 2), "recycle_flow": (0.2, 3), "S1.T": (2, 1), "S5.T": (2, 1), "S38.T": (1.5, 2)}
ROUND_SECONDS, STEADY_STATES = 3600, 36  # which are solved for one round, and interpolated
OFFSETS = 0.3  # the share of a healthy instrument's variance that never averages away
SEED = 2008
RAMP_SECONDS = 10  # in which the plant follows new setpoints


class Reformer:
    """Times are seconds since 1970. A time always has the same readings, so the history agrees with what was sent."""

    def __init__(self, began: int) -> None:
        self.plant, self.began = load_plant(EXAMPLE), began
        design, angles = self.plant.spec.design, np.linspace(0, 2 * np.pi, STEADY_STATES + 1)
        operation = {name: design[name] + size * np.sin(times * angles) for name, (size, times) in SWINGS.items()}
        solved = simulate_readings(self.plant, operation=pd.DataFrame(operation), offsets=OFFSETS, seed=SEED)
        self._levels = (solved.truth + solved.offsets).to_numpy()
        self._offsets = solved.offsets.mean().to_numpy()
        self._moves: list[tuple[int, np.ndarray, np.ndarray]] = []  # each one's second, and the levels at both ends
        self._noise = solved.sigmas.mean().to_numpy() * np.sqrt(1 - OFFSETS)

    def drift(self, second: int) -> float:
        return max(DRIFT_PER_SECOND * max(second - self.began - CALM_SECONDS, 0), LARGEST_DRIFT)

    def move(self, second: int, setpoints: Mapping[str, float]) -> None:
        """From then on it swings no more, and goes to the steady state of these setpoints."""
        truth = simulate_readings(self.plant, operation=setpoints).truth.to_numpy()[0]
        self._moves.append((second, self._level(second), truth + self._offsets))

    def _level(self, second: int) -> np.ndarray:
        for start, before, after in reversed(self._moves):
            if second > start:
                return before + min((second - start) / RAMP_SECONDS, 1) * (after - before)
        state, share = divmod((second - self.began) % ROUND_SECONDS * STEADY_STATES / ROUND_SECONDS, 1)
        return (1 - share) * self._levels[int(state)] + share * self._levels[int(state) + 1]

    def readings(self, second: int) -> dict[str, float]:
        elapsed, level = second - self.began, self._level(second)
        noise = self._noise * np.random.default_rng([SEED, elapsed % 2**32]).standard_normal(len(level))
        readings = dict(zip(self.plant.tags, (level + noise).tolist(), strict=True))
        return readings | {DRIFTING: readings[DRIFTING] + self.drift(second)}
