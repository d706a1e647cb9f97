-- The goal window, which follows the cursor.
local server = require('lacuna.server')

local M = {}

---@class lacuna.Line
---@field role string
---@field spans { text: string, style: string?, differs: boolean? }[]
---@field target lsp.Position?

local DELAY_MS = 30
---@type table<string, string>
local GROUPS = {
  label = 'Title',
  faint = 'Comment',
  error = 'DiagnosticError',
  warning = 'DiagnosticWarn',
  done = 'DiagnosticOk',
}

local namespace = vim.api.nvim_create_namespace('lacuna-view')
local timer = assert(vim.uv.new_timer())
---@type integer?
local buffer
---@type { place: lacuna.Place, lines: lacuna.Line[] }?
local shown
--- Where a key asked for what is shown, which stays until the cursor moves.
---@type string?
local answered_at

---@return integer?
local function window()
  local found = buffer and vim.api.nvim_buf_is_valid(buffer) and vim.fn.bufwinid(buffer) or -1
  return found ~= -1 and found or nil
end

---@return string
local function whereabouts()
  return vim.inspect({ vim.api.nvim_get_current_buf(), vim.b.changedtick, vim.api.nvim_win_get_cursor(0) })
end

local function visit()
  local line = shown and shown.lines[vim.fn.line('.')]
  local source = shown and vim.fn.bufwinid(shown.place.buffer)
  if line and line.target and source ~= -1 then
    vim.api.nvim_set_current_win(source)
    local place = server.here()
    if place then
      server.go_to(place, line.target)
      require('lacuna.interact').run('enter')
    end
  end
end

local function open()
  if not buffer or not vim.api.nvim_buf_is_valid(buffer) then
    buffer = vim.api.nvim_create_buf(false, true)
    vim.api.nvim_buf_set_name(buffer, 'lacuna://goals')
    vim.bo[buffer].filetype = 'lacuna-goals'
    vim.keymap.set('n', 'q', '<Cmd>close<CR>', { buffer = buffer })
    vim.keymap.set('n', '<CR>', visit, { buffer = buffer })
    vim.keymap.set('n', '<2-LeftMouse>', visit, { buffer = buffer })
    vim.api.nvim_set_hl(0, 'LacunaDifference', { default = true, link = 'DiffText' })
  end
  if not window() then
    local made = vim.api.nvim_open_win(buffer, false, { split = 'below', win = -1, height = 12, style = 'minimal' })
    vim.wo[made].winfixheight = true
    vim.wo[made].linebreak = true
  end
end

---@param place lacuna.Place
---@param lines lacuna.Line[]
local function draw(place, lines)
  shown = { place = place, lines = lines }
  local texts, marks = {}, {}
  for row, line in ipairs(lines) do
    texts[row] = ''
    for _, span in ipairs(line.spans) do
      local groups = { span.style and (GROUPS[span.style] or '@lsp.type.' .. span.style) }
      groups[#groups + 1] = span.differs and 'LacunaDifference' or nil
      local mark = { end_col = #texts[row] + #span.text, hl_group = groups }
      marks[#marks + 1] = #groups > 0 and { row - 1, #texts[row], mark } or nil
      texts[row] = texts[row] .. span.text
    end
  end
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, texts)
  vim.bo[buffer].modifiable = false
  for _, mark in ipairs(marks) do
    vim.api.nvim_buf_set_extmark(buffer, namespace, unpack(mark))
  end
  vim.api.nvim_win_set_cursor(window(), { 1, 0 })
end

--- The place, and how the window wants types shown.
---@param place lacuna.Place
---@return table
function M.params(place)
  local width = window() and vim.api.nvim_win_get_width(window()) or vim.o.columns
  return vim.tbl_extend('force', place.params, { width = width, showHidden = vim.g.lacuna_show_hidden == true })
end

--- Opens the window, with these lines in it until the cursor moves.
---@param place lacuna.Place
---@param lines lacuna.Line[]
function M.answer(place, lines)
  open()
  draw(place, lines)
  answered_at = whereabouts()
end

--- Refreshes the window soon, if it is open.
function M.update()
  local function refresh()
    local place, asked_at = window() and server.here(), whereabouts()
    if place and asked_at ~= answered_at then
      answered_at = nil
      place.client:request('lacuna/interact', M.params(place), function(_, reply)
        if reply and window() and whereabouts() == asked_at and asked_at ~= answered_at then
          draw(place, reply.lines)
        end
      end, place.buffer)
    end
  end
  timer:start(DELAY_MS, 0, vim.schedule_wrap(refresh))
end

return M
