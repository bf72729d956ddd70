# `make docs` copies the pages to build/manual as they lie in the repository, so links work in both.
site_name: glucli
site_description: Glucose forecasting from CGM data. For research, never for treatment decisions.
copyright: For research only. Never use it for treatment decisions.
docs_dir: build/manual
site_dir: build/site
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  palette: {primary: blue grey}
  features: [navigation.tabs, navigation.footer, content.code.copy]
extra_css: [docs/site.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
nav:
  - Home: README.md
  - Tutorial: docs/tutorial.md
  - How-tos:
      - docs/how-to/own-files.md
      - docs/how-to/warn-of-lows.md
      - docs/how-to/alarm-study.md
      - docs/how-to/subgroups.md
      - docs/how-to/wearables.md
      - docs/how-to/tuning.md
      - docs/how-to/reproduce-a-paper.md
      - docs/how-to/pytorch-model.md
      - docs/how-to/whole-study.md
      - docs/how-to/manuscript.md
      - docs/how-to/outside-forecasts.md
      - docs/how-to/cluster.md
  - Reference:
      - docs/reference/glossary.md
      - Commands:
          - Every flag: docs/reference/commands.md
          - docs/reference/forecasting.md
          - docs/reference/scoring.md
          - docs/reference/verify.md
          - docs/reference/long-runs.md
      - Data:
          - docs/reference/data.md
          - data/README.md
          - docs/reference/layouts.md
      - Experiments:
          - docs/reference/configs.md
          - docs/reference/settings.md
          - docs/reference/evaluation.md
          - docs/reference/outputs.md
          - docs/reference/kinds.md
          - docs/reference/columns.md
      - Models:
          - How they work: docs/reference/models.md
          - docs/reference/equations.md
          - docs/reference/model-settings.md
          - docs/reference/pretrained.md
          - docs/reference/extending.md
      - docs/reference/api.md
  - Findings:
      - docs/findings/leaderboard.md
      - docs/findings/lows.md
      - docs/findings/little-data.md
      - docs/findings/reproduction.md
      - docs/findings/papers.md
      - docs/findings/benchmarks.md
      - docs/findings/performance.md
      - results/README.md
  - Project:
      - CHANGELOG.md
      - CONTRIBUTING.md
      - docs/reference/architecture.md
