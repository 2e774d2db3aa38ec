name: Release

on:
  release:
    types: [published]

permissions:
  contents: write

jobs:
  publish:
    runs-on: ubuntu-latest
    env:
      TAG: ${{ github.event.release.tag_name }}
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/checkout@v4
      - run: scripts/package --version "$TAG" --url "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - run: gh release upload "$TAG" dist/battery_gauge.zip dist/*.whl --clobber
