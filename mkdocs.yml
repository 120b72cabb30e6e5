site_name: cirq-lessnoisy
site_description: Turns any parity-check matrix into a quantum code assisted by less noisy qubits, protects your own circuits the same way, and says whether that helps on Google hardware.
# With plain .html links the built site can be read straight from the disk.
use_directory_urls: false

# The hooks make index.md from the README, and the reference from docs/api.md and the docstrings.
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md, cirq_lessnoisy, examples]

nav:
  - Getting started:
      - Home: index.md
      - scheme.md
  - How to:
      - protect.md
      - sampler.md
      - observables.md
      - place.md
      - characterize.md
      - quantum-engine.md
      - qiskit.md
      - export.md
      - sweeps.md
  - Method:
      - protect-method.md
      - compiler.md
      - confidence.md
      - echo.md
      - decoders.md
      - figures.md
  - Reference:
      - commands.md
      - api.md
      - reference.md
      - codes.md
      - matrix-files.md
      - circuit-files.md
      - file-formats.md
      - glossary.md
  - Development:
      - repository/CONTRIBUTING.md
      - architecture.md

# A strict build fails on each of these.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # The theme's fonts would come from the network.
  features: [content.code.copy, navigation.footer, navigation.sections]

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # GitHub's anchors, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
