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
      LINELOT_CACHE: ${{ github.workspace }}/_build/data
      LINELOT_CHROMIUM: google-chrome # on the runner's image
      LINELOT_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # the tests run notebooks of earlier releases
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      # GitHub throttles downloads by address, and its runners share theirs.
      - uses: actions/cache@v5
        with:
          path: _build/data
          key: data-${{ hashFiles('lib/data/sources.toml') }}
          restore-keys: data-
      # Fails if a file cannot be had, so a book on simulated data is never published.
      - name: Fetch the data
        run: make install && .venv/bin/linelot fetch
      - name: Test and build
        run: LINELOT_DATA="$LINELOT_CACHE" bash .ci/run
      - name: Add the slides and the PDF
        run: cp -r _build/slides _build/line-and-lot.pdf _build/html
      - uses: actions/upload-pages-artifact@v5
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
        uses: actions/deploy-pages@v5

  # The book's Colab buttons open these copies, which know the repository's address.
  colab:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-latest
    concurrency: colab
    permissions:
      contents: write
    env:
      LINELOT_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Replace the branch colab-notebooks
        run: |
          make install
          .venv/bin/linelot notebooks "$RUNNER_TEMP/notebooks"
          git switch --orphan colab-notebooks
          cp -r "$RUNNER_TEMP/notebooks" .
          git add notebooks
          git -c user.name="github-actions[bot]" \
            -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
            commit --quiet --message "Copy the notebooks of $GITHUB_SHA for Colab"
          git push --force origin colab-notebooks
