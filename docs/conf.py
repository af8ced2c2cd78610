"""The site that `make docs` builds: the manual, the reference, and the notebooks as stored.

Its sources are read from the project's root, so a link that works in a clone works on the site.
Neither building it nor reading it needs a network.
"""

import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

project = "rumba"
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "figures/table.md", "notebooks/**.ipynb"]
exclude_patterns = ["notebooks/solutions", "**/.ipynb_checkpoints"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

default_role = "literal"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
autodoc_member_order = "groupwise"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "rumba"
html_show_copyright = False
html_copy_source = False

LINK = re.compile(r"\[([^\[\]]+)\]\(([\w./-]+)\)")


def mend_links(app: Sphinx, name: str, source: list[str]) -> None:
    """Folders and solutions have no page. A link to the notebooks' folder goes to their index."""
    root = Path(app.srcdir)

    def mended(link: re.Match[str]) -> str:
        target = ((root / name).parent / link[2]).resolve()
        if target in (root / "notebooks", root / "notebooks/course"):
            return f"[{link[1]}](/notebooks/00-index.ipynb)"
        is_solution = target.is_relative_to(root / "notebooks/solutions") and target.exists()
        return link[1] if target.is_dir() or is_solution else link[0]

    source[0] = LINK.sub(mended, source[0])


def skip_internals(_app: Sphinx, _kind: str, _name: str, member: Any, *_: Any) -> bool | None:
    """Leave out the methods that only the package itself calls."""
    return str(member.__doc__).startswith("For rumba's own use") or None


def write_front_page(app: Sphinx, error: Exception | None) -> None:
    """Lead from the top of the site to its first page."""
    if error is None:
        page = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
        Path(app.outdir, "index.html").write_text(page)


def setup(app: Sphinx) -> None:
    app.connect("source-read", mend_links)
    app.connect("autodoc-skip-member", skip_internals)
    app.connect("build-finished", write_front_page)
