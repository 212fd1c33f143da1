"""Batches of runs, their statistics and their reports. Internal, apart from `swarmsim.batch`.

Any study is a job run over a plan and kept in a folder (`batch`), by workers (`execution`). Its rows are
summed up (`analysis`) and shown as tables, figures and a page (`report`):

    def job(task):  # task: {"problem": "f1", "seed": 3}. Runs in a worker; cloudpickle carries it there.
        return {"score": 0.5}  # any JSON values; those not named in `columns` stay out of runs.csv

    plan = Plan(cells=[{"problem": "f1"}, {"problem": "f2"}], runs=10, seed=0)
    folder = run_plan(job, plan, out, kind="optimizers", settings={"budget": 1000}, columns=["score"])
    for cell, rows in folder.cells():  # a row is the task, the job's values and "error"
        ...  # "error" is "" unless the job raised, hung or killed its worker; then the columns are None
    write_page(folder.path, "Title", [Heading("Scores"), "A paragraph.", table, picture])

Calling `run_plan` again resumes, and a larger `runs` adds seeds. Other cells, another first seed or other
`settings` are refused, so put in `settings` whatever else decides a result.
"""
