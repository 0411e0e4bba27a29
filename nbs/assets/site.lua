-- Pandoc's filter for the README, which lies a folder above the notebooks, and for the site.

local function from_root(address)
  if address:match("^%a+:") or address:match("^#") then return address end
  return (("nbs/" .. address):gsub("^nbs/%.%./", ""))
end

local readme = {
  Link = function(link) link.target = from_root(link.target) return link end,
  Image = function(image) return pandoc.Image(image.attributes.alt or image.caption, from_root(image.src)) end,
  Pandoc = function(page)
    page.blocks:insert(1, pandoc.BlockQuote(pandoc.Para(page.meta.description)))
    page.blocks:insert(1, pandoc.RawBlock("html", "<!-- Made from nbs/index.ipynb by `make readme`. Edit that notebook, not this file. -->"))
    return page
  end,
}

local site = {}
local name = quarto.doc.input_file:match("([%w_]+)%.%w+$")
local repository = os.getenv("LFDEPTH_REPOSITORY_URL")

function site.Link(link)
  link.target = link.target:gsub("^[./]*CONTRIBUTING%.md", "/reference/contributing.qmd"):gsub("%.qmd%.py$", ".qmd")
  return link
end

function site.CodeBlock(block)
  if repository and (name == "install" or name == "index") and block.classes:includes("sh") then
    block.text = "git clone " .. repository .. " lfdepth\ncd lfdepth\n" .. block.text
    repository = nil
    return block
  end
end

-- An entry's anchor is its name, capitals and all.
function site.Header(heading)
  if name == "api" and heading.level == 2 then
    heading.identifier = pandoc.utils.stringify(heading)
    return heading
  end
end

-- Search finds sections, so each term of the glossary heads one.
function site.Para(text)
  if name == "glossary" and text.content[1].t == "Strong" then
    local term = pandoc.utils.stringify(text.content:remove(1)):gsub("%.$", "")
    return { pandoc.Header(2, term, { id = "term-" .. term:lower():gsub("%W+", "-"), class = "lf-term unlisted" }), text }
  end
end

-- A public name leads to its entry, unless it is a plain word such as `load`.
function site.Pandoc(page)
  local public = " " .. pandoc.utils.stringify(page.meta.api or "") .. " "
  local function skip(element) return element, false end
  local function linked(code)
    local word = code.text:match("^lfdepth[%w_.]*%.([%w_]+)$") or code.text:match("^%u%w+$") or code.text:match("^%w+_[%w_]+$")
    if word and public:find(" " .. word .. " ", 1, true) then
      return pandoc.Link(code, "/reference/api.ipynb#" .. word), false
    end
  end
  page.blocks = page.blocks:walk({ traverse = "topdown", Link = skip, Header = skip, Code = linked })
  return page
end

-- Equations that stand side by side are grouped, so that a narrow page breaks only between them.
function site.Math(maths)
  local text = maths.text
  if text:find("\\qquad") and not (text:find("\\begin") or text:find("\\left") or text:find("\\tag")) then
    maths.text = "{" .. text:gsub("\\qquad", " }\\qquad\\allowbreak{") .. " }"
    return maths
  end
end

-- Columns get the width that their text needs. On a phone, a table of sentences is a stack of rows.
function site.Table(grid)
  local longest = 0
  for _, body in ipairs(grid.bodies) do
    for _, row in ipairs(body.body) do
      for _, cell in ipairs(row.cells) do
        longest = math.max(longest, #pandoc.utils.stringify(cell.contents))
      end
    end
  end
  for k, column in ipairs(grid.colspecs) do grid.colspecs[k] = { column[1] } end
  local stacks = #grid.colspecs > 2 and longest > 50
  return pandoc.Div(grid, { class = stacks and "lf-table lf-stacks" or "lf-table", tabindex = "0" })
end

return { quarto.doc.is_format("gfm") and readme or site }
