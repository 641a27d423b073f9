site_name: neardup
site_description: Find near-duplicate files, exactly and fast
strict: true
theme:
  name: readthedocs
  highlightjs: false  # it would come from another site
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start here: index.md
  - Guides:
      - guides/documents.md
      - guides/query.md
      - guides/passages.md
      - guides/pictures.md
      - guides/scans.md
      - guides/mail.md
      - guides/ci.md
      - guides/ci-setup.md
      - guides/code.md
      - guides/datasets.md
      - guides/cluster.md
      - guides/rules.md
      - guides/python.md
  - Reference:
      - reference/commands.md
      - reference/scanning.md
      - reference/similarity.md
      - reference/formats.md
      - reference/acting.md
      - reference/output.md
      - reference/report.md
      - reference/indexes.md
      - reference/python.md
      - reference/platforms.md
  - How it works:
      - how-it-works/method.md
      - how-it-works/internals.md
      - how-it-works/benchmarks.md
