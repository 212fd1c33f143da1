import csv
import re
import shlex
from pathlib import Path

from matplotlib import pyplot

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_following_it_in_an_empty_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("swarmsim.cli.watching._has_display", lambda: False)
    notebook = {"__name__": "notebook"}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL):
        if language == "sh":
            for line in code.splitlines():
                program, *arguments = shlex.split(line)
                outcome = cli(*arguments)
                assert (program, outcome.code) == ("swarmsim", 0), f"{line}\n{outcome.out}{outcome.err}"
        elif named := re.match(r"# (\S+\.(py|yaml))\n", code):
            Path(named[1]).write_text(code)
        else:
            exec(code, notebook)
    pyplot.close("all")

    with open("results/tutorial/runs.csv", encoding="utf-8") as file:
        mine = [row for row in csv.DictReader(file) if row["controller"] == "my_rule"]
    assert len(mine) == 10 and sum(bool(row["tracking"]) for row in mine) >= 8
    assert Path("seed3.gif").read_bytes().startswith(b"GIF89a")
    assert notebook["result"].tracking and len(notebook["runs"]) == 4
