"""What was recorded of each release, by `python -m tests.released.record`."""

import json
from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/copies.json"))


def copies(release, course):
    """Maps the name of each file that `arxlab course`, or else `arxlab lab`, wrote to its text."""
    found = {}
    for name, cells in json.loads((release / "copies.json").read_text("utf-8")).items():
        if not name.endswith(".ipynb"):
            found[name] = cells["text"]
            continue
        listed = [
            dict(id=key, cell_type=kind, metadata=metadata, source=source)
            | (dict(outputs=[], execution_count=None) if kind == "code" else {})
            for key, (kind, metadata, source) in cells.items()
        ]
        found[name] = json.dumps(dict(cells=listed, metadata={}, nbformat=4, nbformat_minor=5))
    return {
        name: text
        for name, text in found.items()
        if course == ("/" in name or not name.endswith(".ipynb"))
    }
