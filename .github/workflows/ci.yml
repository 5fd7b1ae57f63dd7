name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          # The tests of earlier releases build them from the history.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          # The oldest that we support. .ci/run tries the newest itself.
          node-version: 20
          cache: npm
      - uses: actions/cache@v4
        with:
          # The servers and tools that the tests fetch.
          path: |
            ~/.cache/millrace
            ~/.m2/repository
          key: servers-${{ runner.os }}-${{ hashFiles('test/infra/**', 'test/releases/builds.ts') }}
      - run: .ci/run
