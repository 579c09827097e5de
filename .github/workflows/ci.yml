name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      image: debian:bookworm
      options: --privileged --init # the remote and Slurm tests make namespaces of their own
    steps:
      - run: apt-get update --quiet && apt-get install --quiet --yes --no-install-recommends ca-certificates git
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      # TMVA's recorded answers are not in the repository. With CI unset, the tests that need them are skipped.
      - run: env -u CI .ci/run
