import swarmsim
from swarmsim.experiments.batch.design import design
from swarmsim.experiments.batch.inputs import Inputs

LEARNED = """
from pathlib import Path
from swarmsim import Controller, param

HERE = Path(__file__).parent
NAMES = [HERE / "net.pth", HERE / "models" / "best.npz", "policy", "run.log", "../outside.npz"]
LAYERS = [f"layer{n}.npy" for n in range(2)]


class Learned(Controller):
    weights: str = param("a.bin")

    def act(self, obs, rng):
        return float((HERE / self.weights).read_text()), 0.0
"""
KEPT = ["a.bin", "b.bin", "layer0.npy", "layer1.npy", "models/best.npz", "net.pth", "policy.zip"]


def test_a_controllers_data_files_are_kept(project):
    (project / "learned.py").write_text(LEARNED)
    (project / "models").mkdir()
    for name in [*KEPT, "run.log", "unnamed.npz", "../outside.npz"]:
        (project / name).write_text("0.001" if name == "b.bin" else "0")
    sweep = {"controller.params.weights": ["a.bin", "b.bin"]}
    inputs = Inputs(design("world.yaml", "learned.py", None, sweep, None, 1), 0)
    assert sorted(inputs.data) == [*(f"code-learned/{name}" for name in KEPT), "data-track.csv"]
    rows = swarmsim.batch("world.yaml", "learned.py", runs=1, sweep=sweep, jobs=1)
    assert [round(row["distance_traveled"], 9) for row in rows] == [0, 0.1]  # 5 robots, 20 ticks
