"""Small files share a worker's threads, within a bound on their number and on their bytes."""

import threading
import time
from functools import partial

import pytest

from eegvault import SourceError
from eegvault.formats import layout
from eegvault.pipeline.execution.flows import Continuation, Task, one, spread_if_large
from eegvault.pipeline.execution.runner import Work
from eegvault.pipeline.execution.side_by_side import FILES_PER_THREAD

THREADS = 2  # those of the shared client


class Meeting:
    """Each file stays until `count` are there at once."""

    current = None

    def __init__(self, count):
        self._barrier, self._lock = threading.Barrier(count, timeout=30), threading.Lock()
        self._present = self.most = 0

    def attend(self):
        with self._lock:
            self._present += 1
            self.most = max(self.most, self._present)
        self._barrier.wait()
        time.sleep(0.01)  # lets in any file that the bound does not hold back
        with self._lock:
            self._present -= 1


def attend():
    Meeting.current.attend()


def files(count, size, work):
    first_look = Task("look", partial(Continuation, size, partial(one, Task("work", work))))
    return [Work(number, spread_if_large(first_look)) for number in range(count)]


@pytest.fixture
def meeting(monkeypatch):
    def meeting(count):
        monkeypatch.setattr(Meeting, "current", Meeting(count))
        return Meeting.current

    return meeting


def test_each_thread_has_many_small_files_waiting_at_once(runner, meeting):
    seats = THREADS * FILES_PER_THREAD
    met = meeting(seats)
    results = [result for _, result in runner.run([*files(1, 1, list), *files(2 * seats, 1, attend)])]
    assert (results, met.most) == ([[], *[None] * 2 * seats], seats)


@pytest.mark.parametrize(("share", "at_once"), [(1, THREADS), (0.5, 2 * THREADS), (1.5, THREADS)])
def test_files_together_hold_no_more_than_a_part_for_each_thread(runner, meeting, share, at_once):
    met = meeting(at_once if share <= 1 else 1)
    results = dict(runner.run(files(24, int(share * layout.PART_BYTES), attend)))
    assert (set(results.values()), met.most <= at_once) == ({None}, True)


def test_one_slow_file_does_not_hold_up_those_behind_it(runner, meeting):
    meeting(2)
    results = [result for _, result in runner.run([*files(1, 1, attend), *files(30, 1, list), *files(1, 1, attend)])]
    assert (results.count([]), results.count(None)) == (30, 2)


def refuse():
    raise SourceError("refused")


def test_in_a_long_run_small_files_share_tasks_and_each_keeps_its_own_outcome(runner, client, monkeypatch):
    submitted, submit = [], client.submit
    monkeypatch.setattr(client, "submit", lambda *given, **options: submitted.append(1) or submit(*given, **options))
    kinds = [refuse if number % 7 == 0 else partial(int, number) for number in range(200)]
    works = [Work(number, files(1, 1, work)[0].flow) for number, work in enumerate(kinds)]
    results = {number: str(result) for number, result in runner.run(works)}
    assert results == {number: str(number) if number % 7 else "refused" for number in range(200)}
    assert len(submitted) < 110
