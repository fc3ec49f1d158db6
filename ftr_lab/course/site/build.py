"""Gather the site's sources in a temporary folder, and have Sphinx build them."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import jinja2

from ftr_lab.base import InputError
from ftr_lab.course import copying
from ftr_lab.course.site.reference import sections
from ftr_lab.planner.output.files import write_all

_HERE = Path(__file__).parent
_TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader(_HERE), trim_blocks=True)
_TAKEN = ("index", "reference", "search", "genindex")  # pages that no notebook may replace
_MANUAL = {  # the parts of the sidebar; a page that is not named here goes to the last one
    "Teaching": ["course", "teaching", "reproduction"],
    "The planner": [
        "usage",
        "inputs",
        "fitting",
        "plans",
        "breakdowns",
        "worklist",
        "schedules",
        "rosters",
        "outputs",
        "research",
    ],
    "Background": ["solvers", "benchmarks", "public-data", "upgrading", "architecture"],
}


def write_site(notebooks: list[Path], folder: Path) -> str:
    """Write the pages of these executed notebooks, the manual and the API reference to `folder`.

    Nothing is run again. Returns Sphinx's warnings, which is empty text if all went well.
    """
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        sources = Path(scratch, "sources")
        html = Path(scratch, "html")
        write_all(sources, _sources(notebooks))
        options = ["--quiet", "--conf-dir", _HERE, "--doctree-dir", Path(scratch, "doctrees")]
        sphinx = subprocess.run(
            [sys.executable, "-P", "-m", "sphinx", *map(str, options), sources, html],
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if sphinx.returncode:
            raise InputError(
                f"the notebooks are saved, but Sphinx could not build their pages:\n{sphinx.stderr}"
            )
        files = filter(Path.is_file, html.rglob("*"))
        written = write_all(folder, {str(f.relative_to(html)): f.read_bytes() for f in files})
    for outdated in set(folder.glob("_images/*.png")) - set(written):
        outdated.unlink()
    return sphinx.stderr


def _sources(notebooks: list[Path]) -> dict[str, bytes]:
    """Return the files that Sphinx reads. Notebooks stand at the top, and the manual in `docs/`."""
    files = {}
    entries = []
    course = {path.stem for path in copying.notebooks()}
    for path in notebooks:
        page = f"{path.stem}_notebook" if path.stem in _TAKEN else path.stem
        files[f"{page}.ipynb"] = _as_page(path)
        entries.append(page if page in course else f"{page} <{page}>")  # hand-ins share titles
    manual = {path.stem: path for path in sorted((copying.ROOT / "docs").glob("*.md"))}
    files |= {f"docs/{name}.md": path.read_bytes() for name, path in manual.items()}
    parts = {title: [name for name in names if name in manual] for title, names in _MANUAL.items()}
    parts["Background"] += [n for n in manual if not any(n in part for part in parts.values())]
    context = {"notebooks": entries, "manual": parts, "sections": sections()}
    for name in ("index.md", "reference.rst"):
        files[name] = _TEMPLATES.get_template(f"{name}.jinja").render(context).encode()
    return files


def _as_page(path: Path) -> bytes:
    """Return a notebook's file as Sphinx needs it: with a heading, and its figures' alt texts."""
    book = json.loads(path.read_bytes())
    texts = ["".join(cell["source"]) for cell in book["cells"] if cell["cell_type"] == "markdown"]
    if not any(text.startswith("# ") for text in texts):
        title = {"cell_type": "markdown", "id": "title", "metadata": {}, "source": f"# {path.stem}"}
        book["cells"].insert(0, title)
    for cell in book["cells"]:
        for output in cell.get("outputs", ()):
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell["metadata"]["mystnb"] = {"image": {"alt": alt}}
    book["metadata"].pop("widgets", None)  # their state is large, and they need a kernel
    return copying.notebook_bytes(book)
