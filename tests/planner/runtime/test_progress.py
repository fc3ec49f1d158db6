"""Progress shows to a person who is watching, and nowhere else."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from jupyter_client.manager import run_kernel

from ftr_lab.planner.engine import budget

RUN = """
from ftr_lab.planner.engine import budget
budget._QUIET = budget._REFRESH = 0
budget.Budget(None).run((None for _ in range(2)), lambda: False, lambda: (200, 150))
"""


def run():
    budget.Budget(None).run((None for _ in range(2)), lambda: False, lambda: (200, 150))


def test_a_terminal_shows_a_long_run_and_is_left_clean(monkeypatch, capsys):
    monkeypatch.setattr(budget, "_QUIET", 0)
    run()
    assert capsys.readouterr() == ("", "")  # a pipe

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run()
    out, err = capsys.readouterr()
    line, wipe = filter(None, err.split("\r"))
    assert not out and line.endswith("cost 200, gap 25.00%") and wipe == " " * len(line)

    with budget.whole_results_only():
        run()
    with ThreadPoolExecutor() as pool:
        pool.submit(run).result()
    monkeypatch.setattr(budget, "_QUIET", 600)
    run()
    assert capsys.readouterr() == ("", "")


@pytest.mark.filterwarnings("ignore")
def test_a_notebook_shows_it_only_when_someone_is_there():
    def shown(kernel, live):
        seen = []
        reply = kernel.execute_interactive(
            RUN, allow_stdin=live, output_hook=seen.append, timeout=120
        )
        assert reply["content"]["status"] == "ok"
        kinds = ("display_data", "update_display_data", "stream")
        return [(m["msg_type"], m["content"]) for m in seen if m["msg_type"] in kinds]

    with run_kernel() as kernel:
        assert shown(kernel, live=False) == []
        (kind, first), *_, (last_kind, last) = shown(kernel, live=True)
    assert kind == "display_data" and "gap 25.00%" in first["data"]["text/plain"]
    assert last_kind == "update_display_data" and last["data"] == {"text/plain": ""}
