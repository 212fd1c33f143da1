import csv

import numpy as np
import pytest

from swarmsim.base.errors import InputError
from swarmsim.experiments.papers import studies
from swarmsim.experiments.papers.studies import cec2013, cfa, chart, cmaes, mlea, nash, nrba
from swarmsim.experiments.papers.studies.study import published


def test_a_study_runs_resumes_and_is_reported_again(cli, tmp_path):
    arguments = "reproduce", "nash", "--out", tmp_path, "--runs", 1, "--jobs", 1
    first = cli(*arguments)
    assert first.code == 0 and "--games" in first.out
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert [float(row[key]) for key in ("found", "published", "false")] == [9, 7.91, 0]

    journal = (tmp_path / "journal.jsonl").read_bytes()
    assert cli(*arguments).out == first.out
    assert (tmp_path / "journal.jsonl").read_bytes() == journal
    (tmp_path / "report.html").unlink()
    assert cli("report", tmp_path).out == first.out
    assert "7.91" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "module, cell, expected",
    [
        (mlea, 12, ["mlea-f4", 1, 50_000, 5, 5, 5, "yes"]),
        (cfa, 4, ["cfa-f5", 0.1, 1, 4, 4, 4, "+0%", "yes", 1, 1]),
        (cec2013, 3, ["cec2013-f4", 1, 1]),
        (cmaes, 0, ["2 dimensions", 1, 1, 1, 1, 1]),
    ],
)
def test_an_easy_case_is_solved_and_tabulated(module, cell, expected):
    study = module.STUDY
    task = {**study.cells[cell], "seed": 0}
    values = study.job(task)
    assert set(values) == set(study.columns)
    findings = study.summarize([(study.cells[cell], [task | values])])
    assert list(findings.tables[0].rows[0][: len(expected)]) == pytest.approx(expected)
    assert all(table.text() for table in findings.tables)
    assert len(chart.draw(findings.chart).axes[0].lines) == len(findings.chart.series)


def test_the_versions_of_mlea_are_compared_at_the_papers_budget():
    cells = [cell for cell in mlea.STUDY.cells if cell["problem"] == "mlea-f4" and cell["budget"]]
    results = [(cell, [mlea.job({**cell, "seed": 0})]) for cell in cells]
    assert all(7900 < rows[0]["evaluations"] <= 8000 for _, rows in results)
    results[0][1][0]["optima_found"] = 2
    table = mlea.summarize(results).tables[1]
    assert table.rows == [["mlea-f4", 8000, 2, 5, 5, 5]]
    assert "mlea-published on 0, mlea on 1, climber on 1" in table.note


@pytest.mark.parametrize("module, first", [(mlea, "mlea-f1"), (cmaes, 1), (nash, "game 1")])
def test_folders_whose_cells_name_no_algorithm_are_still_reported(module, first):
    columns = "optima optima_found maximum_peak_ratio evaluations rpr precision f1 score found false"
    cell = {"problem": first, "dimension": 2}
    row = dict.fromkeys([*columns.split(), "largest_regret"], 1) | cell
    assert module.summarize([(cell, [row])]).tables[0].rows[0][1] == 1


def test_the_nash_study_catches_a_solver_that_is_wrong(monkeypatch):
    sexes = 'NFG 1 R "" { "Row" "Column" } { 2 2 } 3 2 0 0 0 0 2 3'
    true, false = [0.6, 0.4, 0.4, 0.6], [0.5, 0.5, 0.5, 0.5]  # by hand, the second has a regret of 1/4
    claimed = nash.nash.Equilibria(np.array([true, true, false]), np.zeros(3, dtype=bool))
    monkeypatch.setattr(nash.nash, "search", lambda *_: (claimed.profiles, 0))
    monkeypatch.setattr(nash.nash, "confirm", lambda *_: claimed)
    monkeypatch.setattr(nash.Game, "gains", lambda _, profiles: 0 * profiles)
    row = nash.job({"problem": "game 1", "algorithm": "mlea", "budget": 1, "seed": 0}, {"game 1": sexes})
    assert (row["found"], row["false"], row["largest_regret"]) == (1, 1, 0.25)
    assert nash.exact_regret(nash.nfg.parse_game(sexes, ""), np.zeros(4)) == np.inf


def test_the_two_readings_of_the_bats_budget_stay_apart():
    short, long = (
        cell for cell in nrba.STUDY.cells if (cell["algorithm"], cell["problem"]) == ("nrba", "nrba-f1")
    )
    run = nrba.job({**short, "seed": 0})
    assert run["evaluations"] == 10_000
    results = [(short, [run | {"peak_ratio_0.01": 0.25}]), (long, [run | {"peak_ratio_0.01": 0.75}])]
    assert nrba.summarize(results).tables[0].rows[2][2:8] == [0.01, 1, 0.75, 0.6917, "yes", 0.25]


def test_the_published_figures_add_up_to_the_published_totals():
    for name, mean in {"RS-CMSA-ESII": 0.9063, "HillVallEA19": 0.8916, "NMMSO": 0.8221}.items():
        ratios = [published("cec2013", algorithm=name, **cell)["peak_ratio"] for cell in cec2013.STUDY.cells]
        assert np.mean(ratios) == pytest.approx(mean, abs=1e-4)
    assert sum(published("nash", problem=f"game {n}")["found"] for n in range(1, 5)) == pytest.approx(20.91)


def test_missing_or_wrong_games_are_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match=r"2x2x2x2\.nfg, the paper's game 2, is missing"):
        studies.reproduce("nash", tmp_path / "out", games=tmp_path)
    assert not (tmp_path / "out").exists()
    (tmp_path / "2x2x2x2.NFG").write_text('NFG 1 R "" { "A" } { 2 } 1 2')
    with pytest.raises(InputError, match="has 4 players"):
        nash.read_games(tmp_path)
