site_name: Quadrat
use_directory_urls: false # So that the pages open from disk.
strict: true
theme:
  name: readthedocs
  highlightjs: false # It would come from the network. Pygments colours the code instead.
  navigation_depth: 2
extra_css: [manual.css]
hooks: [docs/hooks.py]
exclude_docs: |
  /*.py
  __pycache__/
markdown_extensions:
  - codehilite: { noclasses: true, guess_lang: false }
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /project/

nav:
  - Start:
      - index.md
      - Tutorial: tutorial.md
      - Gallery: gallery.md
  - Teaching:
      - teaching.md
      - lattices.md
      - larvae.md
      - parasitoids.md
      - maps.md
      - foraging.md
      - predation.md
      - volterra.md
      - succession.md
      - papers.md
  - A model of your own:
      - agents.md
      - rules.md
      - running.md
      - landscapes.md
      - correlation.md
      - bifurcations.md
      - invasion.md
      - sweeps.md
      - fitting.md
      - formats.md
      - Parameters: parameters.md
      - Python reference: reference.md
  - Changing Quadrat:
      - architecture.md
      - extending.md
      - performance.md
