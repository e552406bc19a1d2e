# Copy to .github/workflows/ in a study's repository that holds spec.toml and a built wheel of
# nabcd-report in wheels/. Patient data belong on a runner that your organisation controls.
name: Regional similarity appendix

on:
  schedule:
    - cron: "30 2 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  appendix:
    runs-on: self-hosted
    steps:
      - uses: actions/checkout@v4
      - name: Install
        run: |
          sudo apt-get install -y libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
          python3 -m venv .venv
          .venv/bin/pip install wheels/nabcd_report-*.whl
      - name: Run
        run: .venv/bin/nabcd-report run spec.toml --data "$ADSL" --out report
        env:
          ADSL: ${{ vars.ADSL_PATH }}
      - name: Verify
        run: .venv/bin/nabcd-report verify report
      - uses: actions/upload-artifact@v4
        with:
          name: appendix
          path: report/
