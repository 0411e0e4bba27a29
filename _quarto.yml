# tools/docs.py stages the pages in _proc/ and renders them there with this file.
# A notebook joins a section by its number; the build fails if a page is in no section.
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
        href: 00_lightfield.ipynb
      - text: Your own light field
        href: 39_yourown.ipynb
      - text: API
        href: api.md
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - text: Overview
        href: index.ipynb
      - section: Foundations
        contents:
          - auto: "0[0-8]_*.ipynb"
      - section: The paper's method
        contents:
          - auto: "09_*.ipynb"
          - auto: "1*.ipynb"
      - section: Past the paper
        contents:
          - auto: "2*.ipynb"
      - section: Putting it to work
        contents:
          - auto: "3*.ipynb"
      - section: Reference
        contents:
          - auto: "8*.ipynb"
          - api.md
          - modules.md
          - contributing.md
      - section: Reading files
        contents:
          - auto: "4*.ipynb"
      - section: Writing files
        contents:
          - auto: "5*.ipynb"
      - section: Batches and commands
        contents:
          - auto: "6*.ipynb"
          - auto: "7*.ipynb"

smalldocs:
  linkify: true
