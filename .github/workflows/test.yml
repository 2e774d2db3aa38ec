name: Test

on:
  push:
    branches: [main]
  pull_request:
  # The long tests run weekly.
  schedule:
    - cron: "17 4 * * 1"

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: ${{ github.event_name == 'schedule' && 180 || 60 }}
    steps:
      - uses: actions/checkout@v4
        # The upgrade tests start earlier releases.
        with:
          fetch-depth: 0
      - run: .ci/run
      - if: github.event_name == 'schedule'
        run: scripts/test --slow && scripts/test --fuzz
