site_name: wcfq
site_description: Quantum weak coin flipping, from point games to certified Qiskit circuits
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [docs/scripts/site_hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - pymdownx.betterem
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

# The hooks lay the site out as the repository is, so these paths start at its root.
nav:
  - Home: README.md
  - docs/tutorial.md
  - How-to guides:
      - docs/how-to/own-protocol.md
      - docs/how-to/own-game.md
      - docs/how-to/own-strategy.md
      - docs/how-to/proof.md
      - docs/how-to/device.md
      - docs/how-to/counts.md
      - docs/how-to/sweep.md
      - docs/how-to/search.md
  - Explanations:
      - docs/explanation/spekkens-rudolph.md
      - docs/explanation/bounds.md
      - docs/explanation/point-games.md
      - docs/explanation/noisy-bounds.md
      - docs/explanation/stakes.md
  - Reference:
      - Commands: docs/reference/commands.md
      - Python API: docs/reference/api.md
      - docs/reference/output.md
      - docs/reference/catalogue.md
      - docs/reference/noise.md
      - docs/reference/strategies.md
      - docs/reference/engines.md
      - docs/reference/solvers.md
      - docs/reference/protocol-files.md
      - docs/reference/game-files.md
      - docs/reference/sweep-files.md
      - docs/reference/exports.md
      - docs/reference/proofs.md
      - docs/reference/limits.md
      - docs/reference/performance.md
      - docs/reference/studies.md
  - For contributors:
      - docs/contributing/workflow.md
      - docs/contributing/architecture.md
      - docs/contributing/methods.md
  - docs/glossary.md
  - docs/sources.md
  - docs/upgrading.md
