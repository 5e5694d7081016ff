import json

import pytest

from tests.trace.helpers import TRAIN_FILE, log_text


@pytest.fixture
def trace(balise_cli, tmp_path):
    """Trace rows, or a log's text. `train` has the keys in which the train differs."""

    def run(rows, *args, train=None):
        (tmp_path / "run.csv").write_text(rows if isinstance(rows, str) else log_text(rows), "utf-8")
        if train is not None:
            keys = {key: value for key, value in (TRAIN_FILE | train).items() if value is not None}
            (tmp_path / "train.yaml").write_text(json.dumps(keys))
            args += ("--train", tmp_path / "train.yaml")
        return balise_cli("trace", tmp_path / "run.csv", *args)

    return run
