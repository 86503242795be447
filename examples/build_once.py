"""Build once and reuse: the first run builds karate.db, and later runs only load it."""

from pathlib import Path

import liveedge as le

network = le.read(Path(__file__).with_name("karate.edges"), p=0.1)
with le.Store("karate.db") as store:
    karate = store.build("karate", network)

print(f"spread from 1: {karate.spread([1]):.6f}")
print(f"and if every arc had p = 0.3: {karate.spread([1], p=0.3):.6f}")

best = le.select_seeds(karate, k=3)
print(f"seeds {best.seeds} reach {best.spread:.6f}; no three reach over {best.upper_bound:.6f}")
