# tools/docs.py stages the pages in _proc/ and renders them there with this file.
# A section lists its `contents`, and then the other notebooks in its `folder` of nbs/.
# The build fails if a page is in no section.
project:
  type: website
  output-dir: _site
  resources:
    - "frames/**"
    - "katex/**"
    - "assets/site.js"

format:
  html:
    theme: litera
    css: assets/site.css
    toc: true
    include-after-body:
      text: <script src="assets/site.js" defer></script>

website:
  title: lfdepth
  favicon: assets/icon.svg
  search: true
  page-navigation: true
  navbar:
    background: light
    left:
      - text: Tutorial
        href: 00_tour.ipynb
      - text: Your own light field
        href: 59_yourown.ipynb
      - text: API
        href: api.ipynb
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - text: Overview
        href: index.ipynb
      - section: Start
        folder: 1_start
      - section: The paper's method
        folder: 2_paper
      - section: Past the paper
        folder: 3_beyond
      - section: Putting it to work
        folder: 4_using
      - section: Reference
        folder: reference
        contents:
          - install.ipynb
          - api.ipynb
          - method-parameters.md
          - commandline.ipynb
          - command-options.md
          - formats.ipynb
          - outputs.ipynb
          - performance.ipynb
          - clusters.ipynb
          - glossary.ipynb
          - references.ipynb
          - contributing.md
      - section: Internals
        folder: internals
        contents:
          - modules.md

smalldocs:
  linkify: true
