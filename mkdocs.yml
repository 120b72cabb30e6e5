site_name: cirq-lessnoisy
site_description: Quantum codes assisted by less noisy qubits, for Cirq and Google hardware.
# With plain .html links the built site can be read straight from the disk.
use_directory_urls: false

# The hooks make index.md from the README, and the reference from docs/api.md and the docstrings.
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md, cirq_lessnoisy, examples]

nav:
  - Home: index.md
  - The scheme: scheme.md
  - Glossary: glossary.md
  - Your own circuit:
      - protect.md
      - observables.md
      - protect-method.md
      - circuit-files.md
      - place.md
  - Memories on a chip:
      - compiler.md
      - confidence.md
      - echo.md
  - Running:
      - characterize.md
      - quantum-engine.md
      - export.md
      - qiskit.md
  - Codes and decoders:
      - codes.md
      - matrix-files.md
      - decoders.md
      - sweeps.md
  - Look-up:
      - commands.md
      - api.md
      - reference.md
      - file-formats.md
      - figures.md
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
