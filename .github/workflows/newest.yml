name: Newest Home Assistant

# Tells us that a release breaks us, while the pin keeps every other run working.
on:
  schedule:
    - cron: "47 4 * * 4"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  newest:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v4
        # The upgrade tests start earlier releases.
        with:
          fetch-depth: 0
      - name: Take the pin for a lower bound
        run: sed -i 's/^homeassistant==/homeassistant>=/' requirements/run.txt
      - run: .ci/run
      - run: scripts/test --slow
      - name: Name the release that was tried
        if: always()
        run: .venv/run/bin/hass --version >> "$GITHUB_STEP_SUMMARY"
