"""The manual's site. From the repository's root:

    python -m sphinx -W -c docs . build/html

The root is the source folder, so that links to the README and the resource estimates work.
"""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The reference and the notebooks describe this checkout, whichever release is installed.
sys.path[:0] = [str(ROOT), str(ROOT / "docs" / "tools")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))

from cirqmix import __version__  # noqa: E402

project = "cirqmix"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "site_hooks"]

root_doc = "docs/index"
include_patterns = [
    "README.md",
    "docs/**.md",
    "docs/notebooks/*.ipynb",
    "resource_estimates/README.md",
    "resource_estimates/reports/*.md",
]
exclude_patterns = [".*", "build"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 300
nb_output_stderr = "remove-warn"

default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
toc_object_entries_show_parents = "hide"
python_use_unqualified_type_names = True
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_custom_sections = [("Registers", "params_style")]

html_theme = "furo"
html_title = f"cirqmix {release}"
html_math_renderer = "mathml"
html_static_path = ["tools/style.css"]
html_css_files = ["style.css"]
html_copy_source = False
html_show_copyright = False
