"""Sphinx configuration. The build needs no network if the recordings are at hand."""

import mne

import mne_wavelet_clean

project = "mne-wavelet-clean"
author = "the mne-wavelet-clean developers"
copyright = f"2026, {author}"
release = mne_wavelet_clean.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
    "sphinxcontrib.bibtex",
]
bibtex_bibfiles = ["references.bib"]
bibtex_footbibliography_header = ""
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]

autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_theme_options = {
    "header_links_before_dropdown": 6,
    "navbar_align": "left",
    # The pages are short, and their code and tables need the width.
    "secondary_sidebar_items": [],
}
html_sidebars = {"changes": [], "contributing": []}

mne.set_log_level("warning")
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "within_subsection_order": "FileNameSortKey",
    "ignore_repr_types": r"matplotlib\.",
    "capture_repr": ("_repr_html_",),
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": 600,
}
