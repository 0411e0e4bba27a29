name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0  # pip clones this checkout, and cannot from a shallow one
      - uses: actions/setup-python@v7
        with:
          python-version: |  # `newest_python` of settings.ini, and then the default
            3.14
            3.11
      - uses: quarto-dev/quarto-actions/setup@v2
        with:
          version: 1.9.38
      - run: bash .ci/run
        env:
          LFDEPTH_CHROMIUM: google-chrome  # the runner has it; Ubuntu's chromium is a snap
