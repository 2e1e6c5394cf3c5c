# What can break while nobody touches the book: other people's servers, and Colab's packages.
name: Weekly checks

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  data:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make install
      - name: Fetch the data with no cache, as a new reader does
        run: LINELOT_CACHE="$RUNNER_TEMP/data" .venv/bin/linelot fetch
      # This also makes jsDelivr store each file, which it does only once it has been asked for it.
      - name: Ask every address for every file
        if: ${{ !cancelled() }}
        run: .venv/bin/linelot fetch --check-addresses

  links:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make links

  colab:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      # The copies that the book's Colab buttons open. Their first cell installs the package.
      - uses: actions/checkout@v7
        with:
          ref: colab-notebooks
      - name: Make room for Colab's image
        run: sudo rm -rf /usr/local/lib/android /usr/share/dotnet /opt/ghc
      - name: Run three notebooks in it
        run: |
          docker run --rm --volume "$PWD/notebooks:/notebooks:ro" --entrypoint jupyter \
            us-docker.pkg.dev/colab-images/public/cpu-runtime \
            nbconvert --to notebook --execute --output-dir /tmp/executed \
            --ExecutePreprocessor.timeout=900 \
            --ExecutePreprocessor.extra_arguments="--IPKernelApp.exec_lines=import google.colab" \
            /notebooks/overview/run_the_line.ipynb \
            /notebooks/blanchard/02_model.ipynb \
            /notebooks/noton/01_market.ipynb
