"""Spend a budget on strengthening ties, and keep the result as a new version."""

from pathlib import Path

import numpy as np

import liveedge as le

network = le.read(Path(__file__).with_name("karate.edges"), p=0.1)
with le.Store("karate.db") as store:
    karate = store.build("karate", network)
    best = le.optimize(karate, [1], budget=2, bounds=(0.1, 0.5))
    version = store.update("karate", best.p, note="a budget of 2, from vertex 1")

print(f"spread from 1: {best.history[0]:.6f} before, {best.spread:.6f} in version {version}")
print(best.message)
for index in np.flatnonzero(best.p != network.p):
    print(f"  raise {network.arcs[index]} to {best.p[index]:.3f}")

# Each member is most receptive at another hour. When should the campaign start?
peaks = np.array([9 if head <= 17 else 15 for _, head in network.arcs])
timed = le.optimize_parameters(
    karate, [1], lambda hour: 0.3 * np.exp(-(((hour - peaks) / 6) ** 2)), 12, bounds=(0, 24)
)
print(f"the best hour is {timed.parameters:.2f}, with a spread of {timed.spread:.6f}")
