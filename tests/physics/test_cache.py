from dataclasses import dataclass

import numpy as np
import pytest

from qsved_gui.physics.cache import STORE, Store, cached, size_of


def test_a_result_is_computed_once_even_if_it_is_none():
    calls = []

    @cached
    def nothing(number, unit="m"):
        calls.append((number, unit))

    for _ in range(2):
        nothing(1), nothing(2), nothing(1, unit="ft")
    assert calls == [(1, "m"), (2, "m"), (1, "ft")]
    STORE.clear()
    nothing(1)
    assert len(calls) == 4


def test_the_entry_used_longest_ago_goes_when_the_budget_is_spent():
    store = Store(budget=30_000)
    for key in "abc":
        store.keep(key, np.zeros(1000))
    store.find("a")
    store.keep("d", np.zeros(1000))
    assert [key for key in "abcd" if store.find(key)] == ["a", "c", "d"]
    assert 24_000 < store.used <= 30_000


def test_a_value_over_the_budget_does_not_empty_the_store():
    store = Store(budget=30_000)
    store.keep("small", np.zeros(10))
    store.keep("large", np.zeros(10_000))
    assert store.find("small") and not store.find("large")


def test_a_size_counts_arrays_inside_records_and_behind_views_once():
    @dataclass
    class Record:
        parts: list

    whole = np.zeros(100_000)
    assert size_of(Record([whole[:10], {"again": whole}])) == pytest.approx(800_000, rel=0.01)
    assert size_of([np.zeros(100) for _ in range(1000)]) == pytest.approx(800_000, rel=0.05)
