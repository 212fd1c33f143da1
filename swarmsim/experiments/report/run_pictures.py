"""Choosing pictures of single runs, like figures 5-9 of the M-LEA paper."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import cloudpickle

from swarmsim.base.errors import SwarmsimError
from swarmsim.experiments.analysis.samples import Analysis, Sample, grouped
from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.batch.robot_job import without_code
from swarmsim.experiments.batch.runner import TIME_LIMIT
from swarmsim.experiments.execution.messages import without_folders
from swarmsim.experiments.execution.pools import run_locally
from swarmsim.experiments.execution.protocol import Answer, Work
from swarmsim.experiments.report.page import Picture
from swarmsim.experiments.report.picture_job import PictureJob

_MOST_SCENARIOS, _MOST_IN_DETAIL, _MOST_PANELS = 12, 4, 8
_LONGEST_RUN = 20  # seconds; a longer one is not repeated for a picture
_CAPTIONS = {
    "trajectories": "Robots are dots with trails, sources crosses with dashed paths, and estimates rings.",
    "positions": "Where the robots ended, by swarm size.",
    "stages": "One run at three ticks.",
}


def plan_pictures(analysis: Analysis) -> list[Row]:
    """What to draw. Every panel is its sample's first seed without an error, so that none is handpicked."""
    quick = [
        sample for sample in analysis.samples if sample.example and sample.example["seconds"] < _LONGEST_RUN
    ]
    scenarios = list(dict.fromkeys(sample.labels["scenario"] for sample in analysis.samples))
    pictures = []
    for scenario, samples in grouped(quick, lambda sample: sample.labels["scenario"]).items():
        number = scenarios.index(scenario) + 1
        if number > _MOST_SCENARIOS:
            break
        rivals = [sample for sample in samples if sample.condition == samples[0].condition]
        panels = [panel_of(sample, sample.contender) for sample in rivals[:_MOST_PANELS]]
        pictures.append(picture_of(f"trajectories-{number}", f"Trajectories: {rivals[0].condition}", panels))
        if len(scenarios) > _MOST_IN_DETAIL:
            continue
        best = min(rivals, key=lambda each: (-each.times["tracking"].rate, each.times["tracking"].mean or 0))
        sizes = [sample for sample in samples if sample.labels | {"robots": 0} == best.labels | {"robots": 0}]
        if len(sizes) > 1 and number == 1:
            panels = [panel_of(each, f"{each.labels['robots']} robots", trails=False) for each in sizes]
            title = f"Final positions of {best.contender} in {scenario}"
            pictures.append(picture_of(f"positions-{number}", title, panels[:_MOST_PANELS]))
        largest = max(sizes, key=lambda sample: sample.labels["robots"])
        assert largest.example is not None
        found, tracked = largest.example["discovery"], largest.example["tracking"]
        if tracked is not None:
            stages = {"discovery": found, "on the way": (found + tracked) // 2, "tracking": tracked}
            if found == tracked:
                stages = {"start": 0, "on the way": tracked // 2, "discovery and tracking": tracked}
            panels = [panel_of(largest, stage, tick, trails=False) for stage, tick in stages.items()]
            title = f"Stages of a run of {largest.contender}: {largest.condition}"
            pictures.append(picture_of(f"stages-{number}", title, panels))
    return pictures


def panel_of(sample: Sample, title: str, tick: int | None = None, trails: bool = True) -> Row:
    assert sample.example is not None
    tick = sample.example["ticks"] if tick is None else tick
    time = f"{tick * sample.tick_seconds:g} s" if sample.tick_seconds else f"tick {tick}"
    title = f"{title}, seed {sample.example['seed']}, {time}"
    return {**sample.cell, "seed": sample.example["seed"], "tick": tick, "title": title, "trails": trails}


def picture_of(name: str, title: str, panels: list[Row]) -> Row:
    return {"name": name, "title": title, "panels": panels}


@contextlib.contextmanager
def drawing(
    analysis: Analysis, jobs: int, trusted: bool, plan: Callable[[Analysis], list[Row]] | None = None
) -> Iterator[Iterator[Picture | str]]:
    """Start on the pictures that the folder lacks. Yields their blocks, which wait for the drawing.

    Unless `trusted`, no code from the folder is run: it may have come from someone else.
    """
    folder, pictures = analysis.folder, (plan or plan_pictures)(analysis)
    figures = folder.path.resolve() / "figures"

    def is_drawn(picture: Row) -> bool:
        return all((figures / f"{picture['name']}.{suffix}").is_file() for suffix in ("png", "pdf"))

    def obstacle(picture: Row) -> str:
        try:
            for panel in picture["panels"]:
                without_code(folder.inputs / Path(panel["scenario_file"]).name)
        except SwarmsimError as error:
            return str(error)
        return ""

    def blocks(answers: Iterator[Answer]) -> Iterator[Picture | str]:
        errors = {answer.number: answer.values["error"] for answer in answers}
        for number, picture in enumerate(pictures):
            if is_drawn(picture):
                yield Picture(picture["name"], _CAPTIONS[picture["name"].partition("-")[0]], None)
            else:
                reason = errors.get(number) or obstacle(picture)
                yield f"{picture['title']} is not drawn. {without_folders(reason)}"

    tasks = [task for task in enumerate(pictures) if trusted or not (is_drawn(task[1]) or obstacle(task[1]))]
    work = Work(cloudpickle.dumps(PictureJob(figures, trusted)), TIME_LIMIT)
    with run_locally(work, folder.inputs.resolve(), iter(tasks), len(tasks), jobs) as answers:
        yield blocks(answers)
