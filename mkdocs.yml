site_name: hhcore
site_description: Exact quantum circuits for unitaries, isometries and states
use_directory_urls: false  # The site then opens from a folder too.
exclude_docs: "*.py"

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

extra_css: [manual.css]

nav:
  - Start here: index.md
  - Walk-throughs:
      - Decompose a Cirq circuit: walk-throughs/cirq.md
      - Train in PennyLane: walk-throughs/pennylane.md
      - Shorten a variational circuit: walk-throughs/variational.md
      - Inspect a DAG: walk-throughs/dag.md
      - Get the shortest circuit: walk-throughs/shortest.md
      - Fit a grid device: walk-throughs/device.md
      - Estimate resources: walk-throughs/resources.md
      - Examples: examples.md
  - Guides:
      - Choosing the options: choosing.md
      - Shortening circuits: resynthesis.md
      - Devices: devices.md
      - Rotations and T gates: rotations.md
      - Table look-ups: lookups.md
      - Input and output: usage.md
      - Inputs that are no unitaries: other-inputs.md
      - Cirq: cirq.md
      - PennyLane: pennylane.md
      - Qiskit: qiskit.md
      - Nodes and passes: inspection.md
      - Command line: command-line.md
      - Matrix files: matrix-files.md
      - Large matrices: scale.md
  - Reference:
      - Core API: api.md
      - Adapters' API: api-adapters.md
      - Stored formats: formats.md
      - Benchmarks: benchmarks.md
      - Method: method.md
      - Architecture: architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.snippets: {base_path: examples, check_paths: true}
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., adapters]
          options:
            extensions: [docs/reference.py]
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            # The others are internal, or called only by PennyLane.
            filters: ["!^_", "!^(act|recipe|compute_.*|has_matrix|ndim_params|resource_keys)$"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
