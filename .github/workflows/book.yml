name: Test and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    env:
      LINELOT_CACHE: ${{ github.workspace }}/../linelot-data
      LINELOT_CHROMIUM: google-chrome # on the runner's image
      LINELOT_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      # Fails if a file cannot be had, so a book on simulated data is never published.
      - name: Fetch the data
        run: make install && .venv/bin/linelot fetch
      - name: Test and build
        run: LINELOT_DATA="$LINELOT_CACHE" bash .ci/run
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html

  publish:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
