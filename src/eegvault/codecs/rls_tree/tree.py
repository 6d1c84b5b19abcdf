"""The coding tree, which gives each channel the one other channel that helps to predict it.

A tree is a list of parents. Channel 0 is the root, and its own parent.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Tree = list[int]
Costs = NDArray[np.int64]

BLOCK = 50
_RECENT_BLOCKS = 5
_SETTLED_PERCENT = 3
_MOST_BLOCKS = 60
_NEVER = np.iinfo(np.int64).max // 2


def nearest_tree(points: NDArray[np.float64]) -> Tree:
    """The tree of least total distance."""
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    return cheapest_tree(np.rint(distances * 10_000).astype(np.int64))


def cheapest_tree(costs: Costs) -> Tree:
    """The tree with the least sum of `costs[channel, parent]`, by the method of Chu, Liu and Edmonds.

    The decoder repeats this search, so the way it breaks ties is part of the format.
    """
    costs = costs.copy()
    np.fill_diagonal(costs, _NEVER)
    choice = costs.argmin(axis=1)
    choice[0] = 0
    parents: Tree = choice.tolist()
    cycle = _find_cycle(parents)
    if not cycle:
        return parents

    # The cycle becomes one node, placed last. To enter it at a channel is to give up that channel's parent.
    rest = [channel for channel in range(len(costs)) if channel not in cycle]
    entering = costs[cycle][:, rest] - costs[cycle, choice[cycle]][:, None]
    leaving = costs[rest][:, cycle]
    merged = np.zeros((len(rest) + 1,) * 2, np.int64)
    merged[:-1, :-1] = costs[rest][:, rest]
    merged[-1, :-1] = entering.min(axis=0)
    merged[:-1, -1] = leaving.min(axis=1)

    *outer, entry = cheapest_tree(merged)
    for at, parent in enumerate(outer):
        parents[rest[at]] = rest[parent] if parent < len(rest) else cycle[leaving[at].argmin()]
    parents[cycle[entering[:, entry].argmin()]] = rest[entry]
    return parents


def _find_cycle(parents: Tree) -> list[int]:
    reaches_root = {0}
    for start in range(len(parents)):
        path: list[int] = []
        channel = start
        while channel not in reaches_root:
            if channel in path:
                return path[path.index(channel) :]
            path.append(channel)
            channel = parents[channel]
        reaches_root.update(path)
    return []


def is_tree(parents: Tree) -> bool:
    return parents[0] == 0 and max(parents) < len(parents) and not _find_cycle(parents)


def coding_order(parents: Tree) -> list[tuple[int, int]]:
    """Pairs of channel and reference, breadth first. The root's reference is its first child."""
    order = [0]
    for parent in order:
        order += [child for child in range(1, len(parents)) if parents[child] == parent]
    root_reference = order[1] if len(order) > 1 else 0
    return [(0, root_reference)] + [(channel, parents[channel]) for channel in order[1:]]


class Learner:
    """Algorithm 2: after each block, takes the tree that would have cost least so far, until that settles."""

    def __init__(self) -> None:
        self._rates: list[int] = []

    def best_tree(self, bits: Costs) -> Tree:
        """`bits[channel, parent]` is what the channel would have taken up to now with that parent."""
        parents = cheapest_tree(bits)
        total = sum(int(bits[channel, parent]) for channel, parent in enumerate(parents) if channel)
        self._rates.append(total // (len(self._rates) + 1))
        return parents

    @property
    def settled(self) -> bool:
        if len(self._rates) <= _RECENT_BLOCKS:
            return False
        change = sum(abs(later - earlier) for earlier, later in pairwise(self._rates[-_RECENT_BLOCKS - 1 :]))
        is_small = 100 * change < _SETTLED_PERCENT * _RECENT_BLOCKS * self._rates[-1]
        return is_small or len(self._rates) == _MOST_BLOCKS
