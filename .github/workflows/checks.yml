name: Checks

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: rustup update stable
      - name: Report what changed in the profiles
        if: github.event_name == 'pull_request'
        run: cargo xtask review "$BASE" >> "$GITHUB_STEP_SUMMARY"
        env:
          BASE: ${{ github.event.pull_request.base.sha }}
      # The conformance suites need the corpus. Set FHIRGEN_CORPUS to its folder on a runner that has it.
      - run: bash .ci/run "${CORPUS:---no-corpus}"
        env:
          CORPUS: ${{ vars.FHIRGEN_CORPUS }}
