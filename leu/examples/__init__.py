"""The example files, and writing them out."""

from pathlib import Path

from balise.base.errors import InputError, Place
from balise.base.text import StrPath
from balise.base.writing import write_whole

FOLDER = Path(__file__).parent


def write_examples(folder: StrPath) -> list[Path]:
    """Write the examples and schemas into `folder`. If that would change an example there, write none."""
    paths = [path for kind in ("*.yaml", "*.csv", "schemas/*.json") for path in sorted(FOLDER.rglob(kind))]
    files = {Path(folder, path.relative_to(FOLDER)): path.read_bytes() for path in paths}
    for target, content in list(files.items()):
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            if target.suffix != ".json":
                cause = "exists with other content; nothing was written. Name a new folder"
                raise InputError(cause, Place(str(target)))
            del files[target]  # another release's schema is in nobody's way
    for target, content in files.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        write_whole(target, content)
    return list(files)
