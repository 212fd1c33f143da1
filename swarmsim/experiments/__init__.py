"""Batches of runs, their statistics and their reports. Internal, apart from `swarmsim.batch`.

Any study is a job run over a plan (`plan`, `runner`), kept in a folder (`folder`) and shown as tables
(`tables`) and a page (`page`):

    def job(task):  # task: {"problem": "f1", "seed": 3}. Runs in a worker; cloudpickle carries it there.
        return {"score": 0.5}  # any JSON values; those not named in `columns` stay out of runs.csv

    plan = Plan(cells=[{"problem": "f1"}, {"problem": "f2"}], runs=10, seed=0)
    folder = run_plan(job, plan, out, kind="optimizers", settings={"budget": 1000}, columns=["score"])

    folder = Folder(out)  # the same, later; has .path, .kind, .settings, .plan, .columns and .done
    for cell, rows in folder.cells():  # or folder.rows(). A row is the task, the job's values and "error"
        ...  # "error" is "" unless the job raised, hung or killed its worker; then the columns are None

    table = Table("Scores", ["problem", "score"], [["f1", 0.5]], note="Ten runs each.")
    print(table.text())  # also .csv(), .markdown(), .latex() and .html()
    save_tables(folder.path / "tables", "scores", [table])  # scores.csv, scores.md and scores.tex
    table.save_csv(folder.path / "summary.csv")
    blocks = [Heading("Scores"), "A paragraph.", table, Picture("file-name", "A caption.", figure)]
    write_page(folder.path, "Title", blocks)  # report.html, and each figure as PNG and PDF

Calling `run_plan` again resumes, and a larger `runs` adds seeds. Other cells, another first seed or other
`settings` are refused, so put in `settings` whatever else decides a result.
"""
