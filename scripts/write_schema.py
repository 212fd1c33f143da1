"""Write docs/scenario.schema.json, the JSON Schema that editors use to complete and check scenarios."""

import json
from pathlib import Path

from swarmsim.scenario.schema import json_schema

if __name__ == "__main__":
    target = Path(__file__).parents[1] / "docs" / "scenario.schema.json"
    target.write_text(json.dumps(json_schema(), indent=1) + "\n", encoding="utf-8")
