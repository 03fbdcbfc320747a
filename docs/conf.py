"""The site that `make docs` builds. It uses no network, neither to build nor to be read."""

from importlib.metadata import version as installed_version

from pygments.lexers import TextLexer

project = "fluxc"
release = installed_version("fluxc")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"fluxc {release}"
html_show_copyright = False
html_copy_source = False
myst_heading_anchors = 3
smartquotes_action = "D"  # Quotation marks stay straight, so that values can be copied.
highlight_language = "text"

default_role = "code"  # Docstrings set code between single backticks, as Markdown does.
autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    # What these bases give is left out. The methods of Result are listed once, under it.
    "inherited-members": "object, BaseException, list, str, tuple, Mapping, Sequence, Result",
    "exclude-members": "blocks, require_path",  # Only the command line and the report use them.
}
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
napoleon_use_ivar = True
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

_listed = set()


def _skip(app, what, name, member, skip, options):
    """List once what two packages export. Fields are described in their class's docstring."""
    if what != "module":
        return skip or not (callable(member) or hasattr(member, "__get__"))
    is_repeat = id(member) in _listed
    _listed.add(id(member))
    return skip or is_repeat


def _hide_constructor(app, what, name, member, options, signature, returns):
    """Users construct only a Model. The analyses make everything else."""
    is_hidden = signature and what in ("class", "exception") and name != "modelspec.Model"
    return ("", None) if is_hidden else None


def _drop_package_docstring(app, what, name, member, options, lines):
    if name in ("fluxc", "modelspec"):
        lines.clear()


def setup(app):
    app.add_lexer("output", TextLexer)
    app.connect("autodoc-skip-member", _skip)
    app.connect("autodoc-process-signature", _hide_constructor)
    app.connect("autodoc-process-docstring", _drop_package_docstring)
