"""The instance cache, and how often an instance is loaded."""

import pytest

import generators
from runners._execution.cache import InstanceCache
from runners._execution.loading import LoadedInstance
from runners._execution.pool import TaskQueue
from selectnts import Formula

LARGE = {"generator": "uniform", "k": 5, "ratio": 10, "n": 5000, "count": 1}


def formula(variable):
    return lambda: Formula.from_clauses([[variable]] * 100)  # 412 bytes as a file


def use(cache, variable):
    with cache.use(str(variable), formula(variable)) as (path, _):
        return path


def test_the_least_recently_used_file_goes_first_and_none_in_use(tmp_path):
    cache = InstanceCache(tmp_path, 1000)
    one, two, _, three = (use(cache, variable) for variable in (1, 2, 1, 3))
    assert set(tmp_path.glob("*.cnf")) == {one, three} and not two.exists()
    with cache.use("1", pytest.fail):
        use(InstanceCache(tmp_path, 0), 4)
        assert list(tmp_path.glob("*.cnf")) == [one]


def test_what_a_killed_writer_left_is_removed(tmp_path):
    (tmp_path / "abc.part").write_text("p cnf 1 100\n1 0\n")
    use(InstanceCache(tmp_path, 10**6), 1)
    assert not list(tmp_path.glob("*.part"))


@pytest.mark.parametrize(
    "damage",
    [lambda text: text[: len(text) // 2], lambda text: b"", lambda text: text.replace(b" -", b"  ", 1)],
    ids=["cut short", "empty", "one sign lost"],
)
def test_a_damaged_file_is_made_again(lab, damage):
    lab.write(instances=[LARGE])
    [instance], cache = lab.plan().instances, InstanceCache(lab.folder / "cache", 10**9)
    LoadedInstance(instance, cache, lab.scratch).close()
    [path] = cache.folder.glob("*.cnf")
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    loaded = LoadedInstance(instance, cache, lab.scratch)
    loaded.close()
    assert loaded.formula.digest() == generators.from_name(instance.name).build().digest()
    assert path.read_bytes() == whole


def test_a_campaign_keeps_within_the_bound(lab, no_report):
    lab.write(instances=[LARGE | {"count": 4}], flip_limit=10, cache_limit="3MB")
    assert len(lab.run(jobs=2)) == 8
    assert 0 < sum(path.stat().st_size for path in (lab.out / ".cache").iterdir()) <= 3 * 2**20


def test_loading_counts_against_the_limit(lab, no_report):
    lab.write(instances=[LARGE], time_limit=1e-5)
    runs = lab.run()
    assert list(runs["status"]) == ["timeout"] * 2 and list(runs["flips"]) == [0, 0]
    assert runs["cpu_s"][0] == runs["cpu_s"][1] > 1e-5


def test_a_worker_stays_on_its_instance_and_helps_only_at_the_end():
    queue = TaskQueue(iter([["a1", "a2", "a3", "a4"], ["b1"], ["c1"]]), workers=2)
    taken = [queue.take(worker) for worker in (0, 1, 0, 1, 1, 0, 0, 1)]
    assert taken == ["a1", "b1", "a2", "c1", "a3", "a4", None, None]
