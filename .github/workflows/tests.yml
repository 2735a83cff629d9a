name: Tests

on:
  pull_request:
  workflow_call:  # by pages.yml on each push to main, and by newest.yml
    inputs:
      unpinned:
        description: Take the newest versions that pyproject.toml allows, and not the tested ones
        type: boolean
        default: false
  workflow_dispatch:

permissions:
  contents: read

env:
  EPILIB_UNPINNED: ${{ inputs.unpinned && '1' || '0' }}

jobs:
  everything:
    name: Everything, with the website and the PDF
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"  # which is Colab's
      - run: .ci/run

  library:
    name: pytest and nbval on ${{ matrix.os }}, Python ${{ matrix.python }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, python: "3.11"}
          - {os: macos-latest, python: "3.14"}
          - {os: windows-latest, python: "3.12"}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python run.py test  # those that need the built website are skipped
