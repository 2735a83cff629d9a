# A failure here breaks nothing for a class, whose versions are pinned. It says what to mend before they are raised.
name: Newest versions

on:
  schedule:
    - cron: "23 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  allowed:
    uses: ./.github/workflows/tests.yml
    with:
      unpinned: true

  beyond-the-caps:
    name: The newest numba and llvmlite
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      EPILIB_UNPINNED: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python run.py lint  # which installs everything
      - run: .venv/bin/python -m pip install --upgrade --prefer-binary numba llvmlite
      - run: python run.py book
      - run: python run.py test
