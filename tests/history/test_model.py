"""Promises 9, 10 and 11: three real vaults and their models go through random sequences of commands and mishaps."""

import copy
import itertools
import shutil
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from eegvault import Vault
from eegvault.store.history import facts, merging
from eegvault.store.history.log import History
from eegvault.store.history.removing import new_removals, put_in_force
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location
from tests.history.model import Model
from tests.vaults import HERE, contents, flip_bit, id_of, read_files, recording, write_files

VAULTS = st.sampled_from("abc")
PAIRS = st.sampled_from([*itertools.permutations("abc", 2)])
PICKS = st.integers(0, 99)
MOSTLY = st.sampled_from([True, True, True, False])


class Clock(datetime):
    error = timedelta(0)

    @classmethod
    def now(cls, tz=None):
        return datetime.now(tz) + cls.error


def pick(things, number):
    things = sorted(things)
    return things[number % len(things)]


class Hospital(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp()).resolve()
        self.source, self.serials = self.folder / "source", itertools.count(1000)
        self.models, self.backups, self.marks, self.changed = {name: Model() for name in "abc"}, {}, {}, set()
        Clock.error = timedelta(0)

    def teardown(self):
        shutil.rmtree(self.folder)

    def vault(self, name):
        self.changed.add(name)
        return Vault(self.folder / name)

    def new_name(self):
        return f"Name{next(self.serials)}.edf"

    def write(self, name):
        mark = f"Patient{next(self.serials)}"
        data = recording(channels=1, seconds=1, patient=f"X X X {mark}")
        self.marks[data] = mark
        write_files(self.source, {name: data})

    def restored(self, name):
        """Every version of every file, and whether the job said that this was all."""
        out = Path(tempfile.mkdtemp(dir=self.folder))
        result = Vault(self.folder / name).restore(out, client=HERE)
        return read_files(out), result.succeeded

    def replace(self, name, folder, model):
        shutil.rmtree(self.folder / name)
        shutil.copytree(folder, self.folder / name)
        self.models[name] = copy.deepcopy(model)
        self.changed.add(name)

    @initialize()
    def one_vault_and_two_copies(self):
        self.write(self.new_name())
        self.archive("a", include_removed=False)
        for name in "bc":
            self.replicate(("a", name), apply=False, include_removed=False)

    @rule(name=VAULTS, how=st.sampled_from(["new", "grow", "rename", "second name"]), number=PICKS)
    def change_a_file_and_archive(self, name, how, number):
        path = pick(self.source.iterdir(), number)
        if how in ("new", "grow"):
            self.write(self.new_name() if how == "new" else path.name)
        else:
            (shutil.move if how == "rename" else shutil.copy)(path, self.source / self.new_name())
        self.archive(name, include_removed=False)

    @rule(name=VAULTS, include_removed=MOSTLY)
    def archive(self, name, include_removed):
        model, result = (
            self.models[name],
            self.vault(name).archive(self.source, include_removed=include_removed, client=HERE),
        )
        assert result.succeeded
        cancelled = {(word.name, word.data) for word in model.cancelled} if include_removed else set()
        for row in (*result.archived, *result.unchanged):
            file = Path(row["source"]).name, Path(row["source"]).read_bytes()
            if row in result.archived or file in cancelled - {(w.name, w.data) for w in model.heard - model.cancelled}:
                model.keep(*file)
        assert not (include_removed and result.ignored)

    @rule(name=VAULTS, by_id=st.booleans(), number=PICKS)
    def remove(self, name, by_id, number):
        model = self.models[name]
        if not model.owed:
            return
        file, data = pick({(word.name, word.data) for word in model.owed}, number)
        words = {word for word in model.heard if word.data == data and (by_id or word.name == file)}
        result = self.vault(name).remove(id_of(data), name=None if by_id else file, reason="asked")
        assert result.succeeded or model.is_damaged
        model.cancel(words, done=result.succeeded)

    @rule(pair=PAIRS, apply=MOSTLY, include_removed=st.sampled_from([False] * 5 + [True]))
    def replicate(self, pair, apply, include_removed):
        self.replicated(pair, apply, include_removed)

    def replicated(self, pair, apply, include_removed):
        ours, theirs = (self.models[name] for name in pair)
        self.changed.add(pair[1])
        result = Vault(self.folder / pair[0]).replicate(
            self.folder / pair[1], apply_removals=apply, include_removed=include_removed, client=HERE
        )
        refused = (ours.heard - ours.erased) & theirs.cancelled if include_removed else set()
        theirs.hear(ours)
        if apply:
            theirs.cancel(theirs.heard & ours.cancelled - ours.erased, done=False)
            theirs.cancel(ours.erased, done=result.succeeded)
        for word in refused:
            theirs.keep(word.name, word.data, done=result.succeeded and word in ours.owed & theirs.erased)
        if result.succeeded:
            theirs.owed |= ours.owed - theirs.cancelled
        return result.succeeded

    @rule(pair=PAIRS)
    def copies_that_have_met_agree(self, pair):
        if all([self.replicated(way, apply=True, include_removed=False) for way in (pair, pair[::-1], pair)]):  # noqa: C419
            (first, is_whole), (second, is_whole_too) = map(self.restored, pair)
            assert first == second or not (is_whole and is_whole_too)

    @rule(pair=PAIRS)
    def copy_as_plain_files(self, pair):
        self.replace(pair[1], self.folder / pair[0], self.models[pair[0]])

    @rule(name=VAULTS)
    def back_up_or_roll_back(self, name):
        if name in self.backups:
            self.replace(name, *self.backups.pop(name))
        else:
            backup = shutil.copytree(self.folder / name, self.folder / f"backup-{next(self.serials)}")
            self.backups[name] = backup, copy.deepcopy(self.models[name])

    @rule(days=st.sampled_from([-400, 0, 400]))
    def skew_the_clock(self, days):
        Clock.error = timedelta(days)

    @rule(
        name=VAULTS,
        part=st.sampled_from(["recordings", "commits", "history", "catalog"]),
        number=PICKS,
        lost=st.booleans(),
    )
    def damage(self, name, part, number, lost):
        paths = [path for path in (self.folder / name / part).rglob("*") if path.is_file()]
        if paths and not self.models[name].is_damaged:
            (Path.unlink if lost else flip_bit)(
                sorted(paths, key=lambda path: path.stat().st_mtime_ns)[number % len(paths)]
            )
            self.models[name].is_damaged = True
            self.changed.add(name)

    @rule(pair=PAIRS)
    def repair(self, pair):
        ours, theirs = (self.models[name] for name in pair)
        result = self.vault(pair[0]).verify(repair_from=self.folder / pair[1], client=HERE)
        if any(row["id"] is None for row in (*result.repaired, *result.damaged)):  # it took the copy's history in
            ours.hear(theirs)
            ours.owed -= theirs.cancelled
        ours.is_damaged &= not result.succeeded

    @rule(name=VAULTS)
    def checkpoint_and_gc(self, name):
        if not self.models[name].is_damaged:
            History(Store.open(Location.of(self.folder / name))).write(rewrite=True)
        assert self.vault(name).gc(grace=0, client=HERE).succeeded or self.models[name].is_damaged

    @rule(name=VAULTS)
    def what_is_safe_comes_back(self, name):
        safe = [Path(row["source"]) for row in self.vault(name).verify(source=self.source, client=HERE).safe]
        assert {path.name: path.read_bytes() for path in safe}.items() <= self.restored(name)[0].items()

    @invariant()
    def what_is_kept_is_there_and_what_is_removed_is_not(self):
        while self.changed:
            model = self.models[name := self.changed.pop()]
            files, is_whole = self.restored(name)
            assert is_whole or model.is_damaged
            there = {(file[:8], data) for file, data in files.items()}
            assert not is_whole or {(word.name[:8], word.data) for word in model.owed} <= there, "a kept file is gone"
            marks = [self.marks[data] for data in model.must_not_hold("data")] + [*model.must_not_hold("name")]
            if marks and not model.is_damaged:
                objects = contents(self.folder / name, may_be_damaged=True)  # a repair leaves the catalog alone
                assert not [(mark, key) for mark in marks for key in objects if mark.encode() in objects[key]]


class QuietHospital(Hospital):
    """Only archives, removes and replicates, so that a fault among these three shows soon."""

    change_a_file_and_archive = copies_that_have_met_agree = copy_as_plain_files = back_up_or_roll_back = None
    skew_the_clock = damage = repair = checkpoint_and_gc = what_is_safe_comes_back = None


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(facts, "datetime", Clock)

    def run(examples, steps, machine=Hospital):
        chosen = settings(max_examples=examples, stateful_step_count=steps, phases=[Phase.generate])
        run_state_machine_as_test(machine, settings=chosen)

    return run


def test_a_few_sequences(run):
    run(examples=5, steps=15)


@pytest.mark.slow
def test_many_sequences(run):
    run(examples=40, steps=30)


@pytest.mark.slow
def test_it_finds_the_loss_where_a_removal_takes_whatever_has_its_id(run, monkeypatch):
    """As in release 1, where a removal did not say which names it had seen."""

    def by_id_alone(origin, target, result, applies):
        ids = origin.removed & target.recordings.keys() if all(map(applies, origin.removals.all)) else ()
        result.applied += new_removals(target, ids, (), reason="asked", salt="", vault="")
        result.rows |= put_in_force(target, result.applied)
        result.rows.removals |= {removal.uid: removal for removal in result.applied}

    monkeypatch.setattr(merging, "_take_removals", by_id_alone)
    with pytest.raises(AssertionError, match="a kept file is gone"):
        run(examples=200, steps=30, machine=QuietHospital)
