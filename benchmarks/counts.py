"""How often the test for counts certifies: the table in docs/counts.md. Give scenarios to run only those."""

import sys
import time

import netplug

SEEDS = range(20)
#: A scenario, its parameters, and numbers of shots to try besides the planner's and a tenth of it.
CASES = [
    ("ring6", {"t": 0.1}, [10**6, 200_000]),
    ("chsh", {"visibility": 0.8}, []),
    ("cycle3", {"t": 0.1}, []),
    ("ghz", {"visibility": 0.8}, []),
    ("w", {"visibility": 0.9}, []),
    ("bilocal", {"visibility": 0.7}, []),
]

for scenario, values, more in CASES:
    if sys.argv[1:] and scenario not in sys.argv:
        continue
    model, planned = netplug.behavior(scenario, set=values), netplug.plan(scenario, set=values).best["shots"]
    for shots in [planned, planned // 10, *more]:
        start = time.process_time()
        runs = (netplug.run(scenario, set=values, data=netplug.sample(model, shots, seed)) for seed in SEEDS)
        certified = sum(run.points[0].certified for run in runs)
        each = (time.process_time() - start) / len(SEEDS)
        print(
            f"{scenario} {values}: {certified} of {len(SEEDS)} at {shots:,} shots, {each:.1f} s each",
            flush=True,
        )
