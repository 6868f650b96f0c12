site_name: ivtlab
site_description: Temperature-dependent I–V measurement and analysis of Schottky and p-n diodes
copyright: MIT licence, the ivtlab authors

# The site must work from a folder on a lab computer with no network.
plugins:
  # Split at punctuation too, so that leave_at finds temperature.leave_at.
  - search:
      separator: '[\s\-,:=()\[\]"]+|\.(?!\d)'
  - offline
extra:
  polyfills: [iframe-worker.js]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [style.css]

hooks: [tools/mkdocs_hooks.py]
watch: [README.md, CONTRIBUTING.md]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.betterem
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

nav:
  - Home: index.md
  - Tutorials:
      - From files to a conclusion: tutorial-files.md
      - A first night on real instruments: tutorial-night.md
  - How to:
      - "Install: Windows, VISA and conda": installing.md
      - Write your own driver: own-driver.md
      - Measure safely: measuring.md
      - Read and export files: files.md
      - Analyse and correct a run: analysing.md
      - Compare diodes: compare.md
      - Make a report and figures: report.md
      - Use the GUI: gui.md
      - Export a SPICE model: spice.md
      - Upgrade: upgrading.md
  - Physics:
      - The conclusion: conclusion.md
      - C–V sweeps: capacitance.md
      - Fitting one curve: fitting.md
      - Published methods: methods.md
      - Classical analyses: temperature.md
      - I(V, T) surfaces: surfaces.md
      - Bibliography: bibliography.md
  - Reference:
      - Terms and symbols: terms.md
      - Commands: commands.md
      - Plan: plan.md
      - Instruments: instruments.md
      - The simulated bench: simulating.md
      - Python API: api.md
      - Message codes: codes.md
      - Materials: materials.md
      - Database: database.md
      - Performance: performance.md
  - Development:
      - Contributing: contributing.md
      - Architecture: architecture.md
