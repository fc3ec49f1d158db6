"""The workbook and the report, and tables that read back."""

import base64
import re
from dataclasses import replace
from html import unescape

import openpyxl
import pandas as pd
import pytest

import ftr_lab
from ftr_lab.planner.output import report

HOSTILE = ["<script>alert(1)</script>", "=1+1", "$x^$", "@a", "_b", "007", "泵"]
FLEET = "machine,site,shape,scale,mttr,duration,age\na,n,3,300,40,4,200\nb,n,3,400,40,4,0\n"
# Down for 1 - (1 - e^-50)/50 = 98% of the limit 1/5, over 100 days: 19.6 days.
STEADY = pd.DataFrame({"failure_rate": [0.1], "repair_rate": 0.4, "duration": 5})
WEARING = pd.DataFrame({"shape": [3] * 4, "scale": 30, "mttr": 9, "duration": 1, "site": "n"})


@pytest.fixture
def words(monkeypatch):
    """The text of a result's report, without the time that its charts take."""
    monkeypatch.setattr(report, "_images", lambda draw, result: ["", ""])

    def words(result):
        body = report.page(result.files()["report.html"], result).decode().split("<body>")[1]
        return " ".join(unescape(re.sub("<[^>]*>", " ", body)).split())

    return words


def sheets(path):
    return pd.read_excel(path, sheet_name=None, dtype=str)


def test_text_stays_text(tmp_path):
    fleet = pd.DataFrame({"machine": HOSTILE, "site": HOSTILE[:3] + HOSTILE[3:5] * 2, "<b>": 1})
    result = ftr_lab.plan(fleet.assign(tau1=1, tau2=2, duration=1), 7, 3, "ftr")
    ftr_lab.save(result, tmp_path, state_at=0)
    page = (tmp_path / "report.html").read_text("utf-8")
    for html in (page, result._repr_html_()):
        assert "<script" not in html and "<b>" not in html and "&lt;script&gt;" in html
    assert not re.search(r"""(src|srcset|href)=["'](?!data:|#)""", page)
    chart = base64.b64decode(re.search(r'src="[^,]*,([^"]+)', page)[1]).decode()
    assert ">$x^$<" in chart and "<script" not in chart
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets[0].rows][
        1:
    ]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in HOSTILE]
    assert not re.search(r"(^|,)[=@]", (tmp_path / "plan.csv").read_text("utf-8"), re.MULTILINE)
    assert ftr_lab.read_fleet(tmp_path / "state.csv").names.tolist() == HOSTILE


def test_the_report_warns_of_a_plan_that_adds_downtime(words):
    text = words(ftr_lab.plan(STEADY.assign(alpha1=0.9, alpha2=0.85), 1, 100, "ftr"))
    opening = text[: text.index("Machines down")]
    assert "longer than no service" in opening and "--objective expected" in opening
    assert "against 19.6 with no service" in opening


def test_the_report_opens_with_the_saving_and_lists_the_work(words):
    plan = ftr_lab.plan(WEARING, 1, 60, "economic", objective="expected")
    text, saving = words(plan), plan.cost_without_service - plan.cost
    assert f"{saving / plan.cost_without_service:.0%} less than no service" in text[:200]
    assert not re.search(r"\d\.\d{4}|\bnan\b|None", text)
    for row in plan.table().itertuples():
        assert f"{row.machine} 1 {row.start:.1f} {row.completion:.1f} n" in text


def test_the_report_of_a_plan_without_services_or_crews(words):
    text = words(ftr_lab.plan(STEADY, 0, 100, "economic", objective="expected"))
    assert "No service is planned; it never pays" in text and "The cost is 19.6." in text
    assert "The work " not in text.split("Terms")[0]


def test_only_real_sites_are_drawn_in_series(words):
    sites, none = (
        ftr_lab.read_fleet(table, objective="expected")
        for table in (WEARING, WEARING.drop(columns="site"))
    )
    drawn = [
        "all its machines" in words(ftr_lab.plan(fleet, 1, 60, "economic", objective="expected"))
        for fleet in (sites, replace(sites, grouped=True), none)
    ]
    assert drawn == [True, False, False]


def test_the_report_of_a_schedule_counts_the_late_tasks(words):
    tasks = pd.DataFrame({"task": list("abc"), "duration": [1, 2, 4], "due": [1, 2, None]})
    text = words(ftr_lab.schedule(tasks, 1, "spt"))
    assert "1 of 3 tasks ends late. The schedule costs 12 " in text  # 1 + 3 + 7, and 1 late


@pytest.mark.parametrize("n", [0, 500])
def test_reports_of_any_size(tmp_path, n):
    results = (
        ftr_lab.schedule(ftr_lab.random_tasks(n), 3, "ftr"),
        ftr_lab.plan(ftr_lab.random_fleet(n), 1 + n // 50, 99, "ftr"),
    )
    for result in results:
        files = ftr_lab.save(result, tmp_path)
        assert len(pd.read_csv(files[0])) == len(result.table())
        page = (tmp_path / "report.html").read_text("utf-8")
        assert ("<img" in page, "nothing to do" in page) == (n > 0, n == 0) and len(page) < 3e6


@pytest.mark.usefixtures("words")
def test_each_crew_has_a_sheet_whatever_its_name(tmp_path):
    names = ["Summary", "a/b", "a:b", "x" * 40, "x" * 41, "'?'", "History", "idle"]
    tasks = pd.DataFrame({"task": list("abcdefg"), "duration": 1})
    ftr_lab.save(ftr_lab.schedule(tasks, pd.DataFrame({"crew": names}), "fifo"), tmp_path)
    book = sheets(tmp_path / "schedule.xlsx")
    assert list(book)[:2] == ["work list", "summary"] and max(map(len, book)) <= 31
    assert len({title.lower() for title in book} - {"history"}) == 2 + len(names)
    own = [sheet["crew"].tolist() for sheet in list(book.values())[2:]]
    assert own == [*([name] for name in names[:-1]), []]


@pytest.mark.usefixtures("words")
def test_thousands_of_crews_do_not_make_thousands_of_sheets(tmp_path):
    ftr_lab.save(ftr_lab.schedule(pd.DataFrame({"duration": [1, 1]}), 5000, "fifo"), tmp_path)
    assert list(sheets(tmp_path / "schedule.xlsx"))[2:] == ["crew 1", "crew 2"]
    ftr_lab.save(ftr_lab.schedule(pd.DataFrame({"duration": [1] * 300}), 150, "fifo"), tmp_path)
    _, _, (title, rows) = sheets(tmp_path / "schedule.xlsx").items()
    assert title == "by crew" and rows["crew"].tolist() == [str(k // 2 + 1) for k in range(300)]


@pytest.mark.usefixtures("words")
@pytest.mark.parametrize(("command", "name"), [("plan", "machines.csv"), ("crews", "crews.csv")])
def test_a_rosters_notes_are_passed_on_and_its_file_is_kept(cli, write, tmp_path, command, name):
    roster = write("crew,colour\nA,red\n", name)
    options = ("--roster", roster, "--horizon", 99, "--objective", "expected", "--policy", "index")
    options = (command, write(FLEET), *options)
    assert any(re.match("roster: .*colour", note) for note in cli(*options, "--json")["notes"])
    assert "never written over" in cli(*options, "--out", tmp_path, status=2)
    assert roster.read_text() == "crew,colour\nA,red\n"
    assert "colour" in cli(*options, "--out", tmp_path / "out")
    if command == "plan":
        assert "colour" in (tmp_path / "out/report.html").read_text("utf-8")
        assert sheets(tmp_path / "out/plan.xlsx")["summary"]["value"].str.contains("colour").any()


@pytest.mark.usefixtures("words")
def test_a_paused_service_is_carried_over_in_the_state(cli, write, tmp_path):
    roster = write("crew,shift\nA,Mon-Fri 08:00-10:00\n", "roster.csv")
    options = ("--roster", roster, "--objective", "expected", "--policy", "economic", "--json")
    options += ("--horizon", "2027-03-26", "--time-unit", "hours")
    state = ("--state-at", "2027-03-02", "--out", tmp_path)
    overdue = write(FLEET.replace(",200", ",400"))
    first = cli("plan", overdue, *options, "--start", "2027-03-01", *state)["tasks"]
    assert (first[0]["start"], first[0]["completion"]) == (
        "2027-03-01T08:00:00",
        "2027-03-02T10:00:00",
    )
    again = ("--start", "2027-03-02", "--out", tmp_path / "next")
    second = cli("plan", tmp_path / "state.csv", *options, *again)["tasks"]
    assert second and [t["start"] for t in second] == [t["start"] for t in first[1:]]
    assert "already under way" in (tmp_path / "next/report.html").read_text("utf-8")


def test_economic_intervals_are_saved(cli, write, tmp_path):
    options = ("--objective", "expected", "--time-unit", "hours", "--out", tmp_path, "--json")
    rows = cli("intervals", write(FLEET), *options)["machines"]
    saved = pd.read_csv(tmp_path / "intervals.csv")["interval (hours)"]
    assert saved.tolist() == pytest.approx([row["interval"] for row in rows])
    assert ftr_lab.read_fleet(tmp_path / "intervals.csv").tau2 == pytest.approx(saved.to_numpy())


@pytest.mark.usefixtures("words")
def test_a_schedule_reads_back_with_its_weights_and_skills(cli, write, tmp_path):
    tasks = write("task,duration,due,cost_weight,skill\na,2,1,1,x\nb,3,,5,x\nc,1,4,2,y\n")
    options = (
        "--roster",
        write("crew,skills\nA,x\nB,y\n", "roster.csv"),
        "--method",
        "ftr",
        "--json",
    )
    first = cli("schedule", tasks, *options, "--out", tmp_path)
    assert first["cost"] == cli("schedule", tmp_path / "schedule.csv", *options)["cost"] == 26
