"""Query a store after observing some vertices. Run build_once.py first."""

import liveedge as le

with le.Store("karate.db", readonly=True) as store:
    karate = store.load("karate", version=1)

seen = {"active": [34], "inactive": [2]}
print(f"the chance of reaching 34 but not 2: {karate.probability([1], **seen):.6f}")
print(f"spread from 1: {karate.spread([1]):.6f}, and given that: {karate.spread([1], **seen):.6f}")

print("likeliest to have been reached:")
for vertex, chance in karate.marginals([1], **seen).top(5):
    print(f"  {vertex}: {chance:.3f}")

print("one way it could have happened:")
(live,) = karate.sample([1], 1, rng=7, **seen)
for vertex, by, step in le.activations(karate.network, [1], live):
    if by is not None:
        print(f"  step {step}: {by} activates {vertex}")
