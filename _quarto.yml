# nbdev reads this file through the link nbs/_quarto.yml, so its paths start in nbs/.
project:
  type: website
  output-dir: _site
  resources: ["files/**", "katex/**", "assets/site.js"]

from: markdown-implicit_figures-citations+lists_without_preceding_blankline
filters: [assets/site.lua]

format:
  html:
    theme: [litera, assets/site.scss]
    highlight-style: a11y
    code-overflow: wrap
    toc: true
    grid:
      body-width: 880px
      margin-width: 200px
    html-math-method:
      method: katex
      url: /katex/
    include-after-body:
      text: <script src="/assets/site.js" defer></script>

website:
  title: lfdepth
  favicon: assets/icon.svg
  search:
    limit: 30
  page-navigation: true
  navbar:
    background: light
    left:
      - text: Tutorial
        href: 1_start/00_tour.ipynb
      - text: Your own light field
        href: 9_using/83_yourown.ipynb
      - text: API
        href: reference/api.ipynb
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - text: Overview
        href: index.ipynb
      - section: Start
        contents: 1_start/**
      - section: The paper's method
        contents: 2_paper/**
      - section: The default method, on a phone clip
        contents:
          - section: Frames and cameras
            contents: 3_cameras/**
          - section: Wide paths and the plan
            contents: 4_plan/**
          - section: First maps and planes
            contents: 5_matching/**
          - section: Surfaces, outlines and confidence
            contents: 6_surfaces/**
          - section: Noise, and any views
            contents: 7_anyviews/**
          - section: Fusing and drawing
            contents: 8_fusing/**
      - section: Putting it to work
        contents: 9_using/**
      - section: Reference
        contents: reference/**
      - section: Internals
        contents: internals/**
