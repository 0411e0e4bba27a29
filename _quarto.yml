# tools/docs.py stages the pages in _proc/ and renders them there with this file.
# A section lists the notebooks in its `folder` of nbs/; the build fails if a page is in no section.
project:
  type: website
  output-dir: _site
  resources:
    - "frames/**"
    - "katex/**"

format:
  html:
    theme: litera
    css: assets/site.css
    toc: true

website:
  title: lfdepth
  favicon: assets/icon.svg
  search: true
  page-navigation: true
  navbar:
    background: light
    left:
      - text: Tutorial
        href: 01_lightfield.ipynb
      - text: Your own light field
        href: 59_yourown.ipynb
      - text: API
        href: api.md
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
          - api.md
          - modules.md
          - contributing.md
      - section: Internals
        folder: internals

smalldocs:
  linkify: true
