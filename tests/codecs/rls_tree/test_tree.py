from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from eegvault.codecs.rls_tree.electrodes import positions
from eegvault.codecs.rls_tree.tree import Learner, cheapest_tree, coding_order, is_tree, nearest_tree
from eegvault.errors import ArgumentError


def cost_of(parents, costs):
    return sum(costs[channel, parent] for channel, parent in enumerate(parents) if channel)


def edges(labels):
    parents = nearest_tree(positions(labels))
    return {frozenset((labels[channel], labels[parent])) for channel, parent in enumerate(parents) if channel}


@given(st.integers(1, 5).flatmap(lambda n: arrays(np.int64, (n, n), elements=st.integers(0, 9), fill=st.nothing())))
def test_no_tree_is_cheaper_than_the_cheapest(costs):
    choices = ([0, *rest] for rest in product(range(len(costs)), repeat=len(costs) - 1))
    parents = cheapest_tree(costs)
    assert is_tree(parents)
    assert cost_of(parents, costs) == min(cost_of(other, costs) for other in choices if is_tree(other))


def test_a_parent_is_coded_before_its_children():
    assert coding_order([0, 3, 0, 2, 0]) == [(0, 2), (2, 0), (4, 0), (3, 2), (1, 3)]


@pytest.mark.parametrize(("growth", "blocks"), [(1, 6), (1.2, 60)])
def test_learning_stops_when_the_rate_settles_or_after_3000_samples(growth, blocks):
    learner, seen = Learner(), 0
    while not learner.settled:
        seen += 1
        learner.best_tree(np.full((3, 3), int(200 * seen * growth**seen)))
    assert seen == blocks


@pytest.mark.parametrize(
    ("label", "plain"),
    [
        ("EEG Fp1-Ref", "Fp1"),
        ("Fc5.", "FC5"),
        ("T3", "T7"),
        ("EEG T6-LE", "P8"),
        ("C3:A2", "C3"),
        ("POL $A1", "T9"),
        ("ECG II", "ii"),
        ("Lead aVR", "avr"),
    ],
)
def test_devices_spell_one_position_in_many_ways(label, plain):
    assert np.array_equal(positions([label]), positions([plain]))


def test_a_bipolar_signal_lies_between_its_electrodes():
    assert np.allclose(positions(["Fp1-F7"]), positions(["Fp1", "F7"]).mean(axis=0))


@pytest.mark.parametrize(
    "chain",
    [
        "Nz Fpz AFz Fz FCz Cz CPz Pz POz Oz Iz",
        "T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10",
        "Fp1 AF7 F7 FT7 T7 TP7 P7 PO7 O1 Oz O2 PO8",
        "V1 V2 V3 V4 V5 V6",
        "aVL I II aVF III",
    ],
)
def test_the_tree_by_position_joins_neighbours(chain):
    names = chain.split()
    assert edges(sorted(names)) == {frozenset(pair) for pair in pairwise(names)}


def test_every_unknown_label_is_named():
    with pytest.raises(ArgumentError, match="'Resp chest', '', 'C11'"):
        positions(["Cz", "Resp chest", "", "C11"])
