"""Sphinx's settings for `make docs`. The source is the whole checkout, so that each link in the
Markdown means the same in the site as in a repository browser.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import sis_hpc

project = "sis-hpc"
author = "the sis-hpc contributors"
release = sis_hpc.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/*.rst"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
smartquotes = False  # the quotes in a table are those to type

default_role = "literal"  # what the docstrings mean by `name`
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"sis-hpc {release}"
html_static_path = ["site"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False


def _add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """It is the README's table of pages, in which a bold cell starts a group."""
    if name != root_doc:
        return
    table = source[0].partition("\n## Manual\n")[2]
    _, *groups = re.split(r"^\| \*\*(.+?)\*\*", table, flags=re.M)
    for caption, rows in zip(groups[::2], groups[1::2], strict=True):
        links = re.findall(r"\| \[([^]]+)\]\(([^)]+)\)", rows)
        entries = "".join(f"{title} <{page}>\n" for title, page in links)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def _unlink_folders(app: Sphinx, name: str, source: list[str]) -> None:
    """A repository browser can list a folder, and the site cannot."""
    home = Path(app.srcdir, name).parent
    source[0] = re.sub(
        r"\[([^]]+)\]\(([^)]+)\)",
        lambda link: f"`{link[1].strip('`')}`" if (home / link[2]).is_dir() else link[0],
        source[0],
    )


def _add_index_page(app: Sphinx, failure: Exception | None) -> None:
    if failure is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_navigation)
    app.connect("source-read", _unlink_folders)
    app.connect("build-finished", _add_index_page)
