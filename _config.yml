title: Line and Lot
author: The Line and Lot contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, build, replication, lib, book/linelot, tests, "**.ipynb_checkpoints", .pytest_cache]

execute:
  execute_notebooks: cache # which book/_ext/linelot_cache.py keys on the code and the data too
  timeout: 300
  stderr_output: show

parse:
  myst_enable_extensions: [colon_fence, dollarmath, smartquotes]

bibtex_bibfiles: [book/references.bib]

launch_buttons:
  binderhub_url: "" # set, with the repository's address, by book/_ext/linelot_buttons.py

sphinx:
  local_extensions:
    linelot_book: book/_ext
    linelot_buttons: book/_ext
    linelot_cache: book/_ext
    linelot_glossary: book/_ext
    linelot_reference: book/_ext
    linelot_running: book/_ext
    linelot_scorecard: book/_ext
  extra_extensions: [sphinx-mathjax-offline]
  config:
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_ipywidgets_js: {}
    html_static_path: [book/_static, book/linelot/display/assets]
    html_css_files: [linelot.css, book.css]
    html_js_files: [linelot.js, game.js, game-board.js, book.js]
    html_favicon: book/_static/favicon.svg
    myst_heading_anchors: 3
    default_role: py:obj
    add_module_names: false
    autodoc_member_order: bysource
    autodoc_typehints: none # the docstrings describe the arguments
    autosummary_generate: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false # or arguments that share an entry would each repeat it
    toc_object_entries_show_parents: hide
    bibtex_reference_style: author_year
    bibtex_default_style: plain
