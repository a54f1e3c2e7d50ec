"""The problems of the benchmarks."""

import numpy as np

from domains.racetrack import Racetrack
from domains.scheduling import Scheduling


def generic(problem):
    """A number of jobs or a track file, as a domain and the cost of one of its steps."""
    if isinstance(problem, int):
        shop = Scheduling.random(problem, seed=0)
        terms = [(job.weight, job.due) for job in shop.jobs]
        return shop, lambda state, job, after: terms[job][0] * max(0, after[1] - terms[job][1])
    track = Racetrack.read(problem)
    track.heuristics["weak"](track.initial_state())  # its table is set-up, for every solver
    return track, lambda state, action, after: float(state != "start")


def table(name):
    from domains.diagnosis import Costs, Dataset, load_example
    from domains.diagnosis._data import level_costs

    if isinstance(name, str):
        return load_example(name)
    kind, size = name
    random = np.random.RandomState(0)
    if kind == "heart":
        # Plain copies would merge into the originals, so a tenth of each copy is redrawn.
        dataset, costs = load_example("heart")
        results = np.tile(dataset.columns, size)
        redrawn = random.rand(*results.shape) < 0.1
        redrawn[:, : len(dataset)] = False
        results = np.where(redrawn, [random.permutation(row) for row in results], results)
        return Dataset(dataset.tests, results.tolist(), dataset.labels * size), costs
    if kind == "thyroid":
        # The last of its 21 columns has no price. Turney's are 1 but for the four assays.
        rows, prices = np.loadtxt(size), [1] * 16 + [22.78, 11.41, 14.51, 11.41]
        results, labels = rows.T[:20], rows[:, -1]
    else:
        results, prices = random.randint(0, 2, (size, 1000)) * 1.0, random.randint(1, 4, size)
        labels = 0.9 ** np.arange(size) @ (results - 0.5) + 0.3 * random.randn(1000) > 0
    dataset = Dataset(map(str, range(len(results))), results.tolist(), map(str, labels))
    prices = dict(zip(dataset.tests, map(float, prices), strict=True))
    return dataset, Costs(prices, level_costs(dataset, 100))
