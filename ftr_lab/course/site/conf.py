"""Sphinx's settings. The pages are read from disk, so nothing may come from the network."""

import posixpath
import re
from base64 import b64encode
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

from ftr_lab import __version__

project = "ftr_lab"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

nb_execution_mode = "off"
nb_merge_streams = True
nb_ipywidgets_js: dict[str, Any] = {}  # it would come from the network
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
smartquotes = False  # they would turn the -- of an option into a dash

default_role = "literal"  # the docstrings put code between single backticks
autodoc_typehints = "none"  # the package's type aliases unfold into lines of unions
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_title = "The ftr_lab course"
html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
}
html_context = {"default_mode": "light"}  # the figures are drawn on white
html_static_path = ["static"]
templates_path = ["templates"]
html_copy_source = False
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_show_search_summary = False  # a page on disk may not read other files
html_use_index = False

_LINK = re.compile(r"!?\[([^\[\]]*)\]\((?!\w+:)([\w./-]+)\.(ipynb|md|png)(#[\w-]*)?\)")


def setup(app: Any) -> None:
    """Sphinx calls this to let a project extend it."""
    app.connect("source-read", _relink)
    app.connect("autodoc-process-docstring", _mend_docstring, priority=0)
    app.connect("html-page-context", _offer_download)
    app.add_html_math_renderer("mathml", (_inline_formula, None), (_displayed_formula, None))


def _relink(app: Any, page: str, source: list[str]) -> None:
    """Point links between files at their pages, in place. A link without a page becomes text."""

    def link(match: re.Match[str]) -> str:
        text, path, suffix, anchor = match.groups(default="")
        name = posixpath.basename(path)
        target = name if suffix == "ipynb" else f"docs/{name}"
        if suffix == "png" or target not in app.env.found_docs:
            return text
        return f"[{text}](/{target}.{suffix}{anchor})"

    source[0] = _LINK.sub(link, source[0])


def _offer_download(app: Any, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Put a link that saves the notebook above its page, in place.

    The link holds the whole file. From a page on disk, a browser would show a linked file as text.
    """
    path = Path(app.srcdir, f"{page}.ipynb")
    if path.is_file():
        address = f"data:application/x-ipynb+json;base64,{b64encode(path.read_bytes()).decode()}"
        link = f'<a download="{path.name}" href="{address}">Download this notebook</a>'
        context["body"] = f'<p class="download">{link}</p>{context["body"]}'


def _mend_docstring(app: Any, kind: str, name: str, item: Any, _: Any, lines: list[str]) -> None:
    """Keep napoleon from misreading the lines of a docstring, in place."""
    if lines and kind in ("property", "attribute", "data"):
        lines[0] = f": {lines[0]}"  # or the text before its first colon would be taken for a type
    first = next((k for k, line in enumerate(lines) if line.startswith(">>>")), None)
    if first is not None and "Examples" not in lines:
        lines[first:first] = ["Examples", "--------"]  # or they would be taken for parameters


def _mathml(latex: str, display: str) -> str:
    """Return a formula as MathML, which browsers draw without a script."""
    latex = re.sub(r"\{align(ed)?\}", "{align*}", latex)  # the one form that converts well
    latex = latex.replace(r"\displaystyle", "")
    try:
        return convert(latex, display=display)
    except Exception:  # a hand-in's formula may be wrong in any way, and is then shown as typed
        return f"<code>{escape(latex)}</code>"


def _inline_formula(writer: Any, node: nodes.Element) -> None:
    writer.body.append(_mathml(node.astext(), "inline"))
    raise nodes.SkipNode


def _displayed_formula(writer: Any, node: nodes.Element) -> None:
    """Formulas that stand side by side are drawn apart, so that a phone can stack them."""
    latex = node.astext()
    parts = [latex] if r"\begin" in latex else latex.split(r"\qquad")
    drawn = "".join(_mathml(part, "block") for part in parts)
    writer.body.append(f'<div class="formula">{drawn}</div>')
    raise nodes.SkipNode
