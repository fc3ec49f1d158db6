"""Make a run's executed notebooks the stored ones, which nbval compares with. See `make store`."""

import sys
from pathlib import Path

import nbformat
from nbval.plugin import coalesce_streams

STORED = Path(__file__).parents[1] / "notebooks"
KEPT = ("jupyter", "slideshow", "tags")  # of a cell's metadata; "jupyter" folds a cell


def store(path):
    book = nbformat.read(path, as_version=4)
    if book.metadata.papermill.get("parameters") or book.metadata.papermill.exception:
        sys.exit(f"{path} is not from a clean run with the default parameters")
    book.metadata = nbformat.read(STORED / path.name, as_version=4).metadata
    for cell in book.cells:
        cell.metadata = {key: cell.metadata[key] for key in KEPT if cell.metadata.get(key)}
        if cell.get("outputs"):  # where a kernel cuts its printed text is a matter of timing
            cell.outputs = coalesce_streams(cell.outputs)
        for output in cell.get("outputs", ()):  # a widget lives only as long as its kernel
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    nbformat.write(book, STORED / path.name)


if __name__ == "__main__":
    for path in sorted(Path(sys.argv[1]).glob("*.ipynb")):
        store(path)
