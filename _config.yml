title: Line and Lot
author: The Line and Lot contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, build, replication, lib, book/linelot, tests, "**.ipynb_checkpoints", .pytest_cache]

execute:
  execute_notebooks: force # a cache would not notice a change in lib/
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
    linelot_glossary: book/_ext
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
    html_js_files: [linelot.js, game.js, book.js]
    html_favicon: book/_static/favicon.svg
    myst_heading_anchors: 3
    bibtex_reference_style: author_year
    bibtex_default_style: plain
