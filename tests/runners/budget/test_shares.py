"""How tables share a budget."""

from types import SimpleNamespace

import pytest

from runners import _reproduce
from runners._reproduce import Needs, divide_time

NEEDS = [Needs(first_stage_s=100, verdicts_s=1100, cells=10), Needs(10, 50, 30), Needs(20, 220, 10)]


@pytest.mark.parametrize(
    ("seconds", "shares"),
    [
        (5, [0, 0, 0]),
        (30, [0, 10, 20]),  # the cheapest first stages
        (130, [100, 10, 20]),
        (170, [100, 50, 20]),  # then the cheapest verdicts
        (420, [110, 80, 230]),  # 50 s are too few for more verdicts, and are divided by cells
        (1870, [1200, 350, 320]),
    ],
)
def test_first_stages_come_before_verdicts_and_those_before_the_rest(seconds, shares):
    assert divide_time(seconds, NEEDS) == pytest.approx(shares)


def test_what_a_table_leaves_goes_to_the_next_and_the_last_one_uses_it_up(monkeypatch):
    clock, calls = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(_reproduce, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def table(number, first_s):
        def run(until, use_all_time):
            calls.append((number, until, use_all_time))
            clock.now += 100

        plan = SimpleNamespace(name=f"table{number}", profile="paper", report={"published": number})
        stages = SimpleNamespace(first=None, first_with_verdicts=None)
        return SimpleNamespace(plan=plan, stages=stages, needed_s=lambda _: first_s, run=run)

    tables = [table(6, 10), table(7, 10), table(8, 5995)]
    reproduction = _reproduce._Reproduction(jobs=None, dry_run=False)
    reproduction.share_time(tables, 1000)
    assert calls == [(6, 495, False), (7, 995, True)]  # each keeps 5 s for its report
    assert reproduction.left_out == ["table8 (paper): left out, as its first stage needs about 2 h"]
