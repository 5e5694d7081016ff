"""Writes the JSON Schemas of the files that people write: python -m tools.schemas"""

import json
from typing import Any

from balise.base.schema import Document
from balise.base.writing import write_whole
from balise.curves.file import CurvesFile
from balise.language.schema import source_schema
from balise.onboard.file import TrainFile
from leu.czech.crossing import Crossing
from leu.czech.regional.file import D3LineFile
from leu.czech.release import ReleaseSpeed
from leu.czech.station.file import StationFile
from leu.examples import FOLDER
from leu.load import FullSiteFile
from leu.planner.level_1.file import Level1LineFile
from leu.rig.drive.file import RigFile
from leu.sim.scenario import Scenario

SCHEMAS = FOLDER / "schemas"
DOCUMENTS: dict[str, type[Document]] = {
    "site": FullSiteFile,
    "station": StationFile,
    "d3-line": D3LineFile,
    "level-1-line": Level1LineFile,
    "scenario": Scenario,
    "rig": RigFile,
    "crossing": Crossing,
    "release-speed": ReleaseSpeed,
    "train": TrainFile,
    "curves": CurvesFile,
}


def schemas() -> dict[str, dict[str, Any]]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {"source": source_schema()} | {
        name: dialect | _for_editors(model.model_json_schema()) | {"title": f"{name} file"}
        for name, model in DOCUMENTS.items()
    }


def _for_editors(node: Any) -> Any:
    """Without pydantic's titles, which repeat the keys, and its defaults, which lack their units."""
    if isinstance(node, list):
        return [_for_editors(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        key: {name: _for_editors(one) for name, one in value.items()}
        if key in ("properties", "$defs")
        else _for_editors(value)
        for key, value in node.items()
        if key not in ("title", "default")
    }


if __name__ == "__main__":
    SCHEMAS.mkdir(exist_ok=True)
    for name, schema in schemas().items():
        write_whole(SCHEMAS / f"{name}.json", json.dumps(schema, separators=(",", ":")) + "\n")
