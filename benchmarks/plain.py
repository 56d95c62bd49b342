"""The baseline: the paper's LP written the plain way, with nothing from netplug.

python benchmarks/plain.py ring6          the whole sweep, by cvxpy and ECOS, rebuilt for each point
python benchmarks/plain.py ring9 0.1      one point, by SciPy's HiGHS
"""

import itertools
import math
import sys
from collections import defaultdict

import numpy as np
from scipy import sparse

RINGS = {
    "ring6": [[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]],
    "ring9": [[1, 2, 8], [3, 4, 6], [2, 4, 5], [6, 7, 9], [5, 7, 8], [1, 3, 9]],
}


def distribution(sources, ports, t):
    """Sum the amplitudes of all paths of the photons, to a party and then to a detector."""
    splitter = {"L": (math.sqrt(t), -math.sqrt(1 - t)), "R": (math.sqrt(1 - t), math.sqrt(t))}
    amplitudes, p = defaultdict(float), defaultdict(float)
    for strategy in itertools.product(*sources):
        for clicks in itertools.product("LR", repeat=len(sources)):
            path = list(zip(strategy, clicks, strict=True))
            steps = (splitter[click][ports[n].index(m)] / math.sqrt(3) for m, (n, click) in enumerate(path))
            amplitudes[tuple(sorted(path))] += math.prod(steps)
    for photons, amplitude in amplitudes.items():
        fired = [{click for party, click in photons if party == n} for n in ports]
        outcome = "".join("2" if len(clicks) == 2 else min(clicks, default="0") for clicks in fired)
        p[outcome] += amplitude**2 * 2 ** (len(photons) - len(set(photons)))
    return p


def slack_lp(sources, t):
    """The rows of classes 1 to 5 on the collision-free subset, as `matrix @ q = rhs`."""
    parties = sorted({n for source in sources for n in source})
    ports = {n: [m for m, source in enumerate(sources) if n in source] for n in parties}
    strategies = [s for s in itertools.product(*sources) if len(set(s)) == len(s)]
    variables = []
    for strategy in strategies:
        for clicks in itertools.product("LR", repeat=len(sources)):
            answers = dict(zip(strategy, clicks, strict=True))
            variables.append(("".join(answers.get(n, "0") for n in parties), strategy))
    joint, subset = distribution(sources, ports, t), {outcome for outcome, _ in variables}
    total = sum(joint[outcome] for outcome in subset)
    p = {outcome: joint[outcome] / total for outcome in subset}

    by_outcome, by_strategy = defaultdict(list), defaultdict(list)
    for j, (outcome, strategy) in enumerate(variables):
        by_outcome[outcome].append(j)
        by_strategy[strategy].append(j)
    rows = [(range(len(variables)), [], 1.0)]
    rows += [(columns, [], p[outcome]) for outcome, columns in by_outcome.items()]
    rows += [(columns, [], 1 / len(strategies)) for columns in by_strategy.values()]
    for n, click in itertools.product(parties, "LR"):
        groups = defaultdict(list)
        for strategy in strategies:
            if n in strategy:
                columns = [j for j in by_strategy[strategy] if variables[j][0][n - 1] == click]
                groups[tuple(strategy[m] for m in ports[n])].append(columns)
        rows += [(one, other, 0.0) for group in groups.values() for one, other in itertools.pairwise(group)]
        one, other = (
            [a for a in p if a[n - 1] == click and all(a[k - 1] == "0" for k in sources[m] if k != n)]
            for m in ports[n]
        )
        delta = sum(p[a] for a in one) - sum(p[a] for a in other)
        rows.append(
            ([j for a in one for j in by_outcome[a]], [j for a in other for j in by_outcome[a]], delta)
        )

    entries = [
        (i, j, sign)
        for i, row in enumerate(rows)
        for sign, side in zip((1.0, -1.0), row, strict=False)
        for j in side
    ]
    i, j, signs = zip(*entries, strict=True)
    return sparse.csr_array((signs, (i, j))), np.array([value for _, _, value in rows])


def by_ecos(matrix, rhs):
    import cvxpy

    q, under, over = (cvxpy.Variable(size, nonneg=True) for size in (matrix.shape[1], len(rhs), len(rhs)))
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(under + over)), [matrix @ q + under - over == rhs])
    return problem.solve(solver="ECOS", abstol=1e-8, reltol=1e-8, feastol=1e-8, max_iters=500)


def by_highs(matrix, rhs):
    from scipy.optimize import linprog

    identity = sparse.eye_array(len(rhs))
    cost = np.append(np.zeros(matrix.shape[1]), np.ones(2 * len(rhs)))
    return linprog(cost, A_eq=sparse.hstack([matrix, identity, -identity]), b_eq=rhs, method="highs").fun


if __name__ == "__main__":
    ring = RINGS[sys.argv[1]]
    if len(sys.argv) > 2:
        print("T =", by_highs(*slack_lp(ring, float(sys.argv[2]))))
    else:
        slacks = [by_ecos(*slack_lp(ring, k / 1000)) for k in range(1001)]
        print(sum(slack > 1e-6 for slack in slacks), "of 1001 points have T > 1e-6")
