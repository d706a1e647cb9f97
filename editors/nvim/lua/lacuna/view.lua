-- The goal window, which follows the cursor.
local server = require('lacuna.server')

local M = {}

local DELAY_MS = 30
local timer = assert(vim.uv.new_timer())
---@type integer?
local buffer

---@return boolean
local function is_open()
  return buffer ~= nil and vim.api.nvim_buf_is_valid(buffer) and vim.fn.bufwinid(buffer) ~= -1
end

---@return integer buffer
local function open()
  if not buffer or not vim.api.nvim_buf_is_valid(buffer) then
    buffer = vim.api.nvim_create_buf(false, true)
    vim.api.nvim_buf_set_name(buffer, 'lacuna://goals')
    vim.bo[buffer].filetype = 'lacuna-goals'
    vim.keymap.set('n', 'q', '<Cmd>close<CR>', { buffer = buffer })
  end
  if not is_open() then
    local window = vim.api.nvim_open_win(buffer, false, { split = 'below', win = -1, height = 12, style = 'minimal' })
    vim.wo[window].winfixheight = true
    vim.fn.matchadd('Title', [[^\(Goal:\|Have:\|Goals$\)]], 10, -1, { window = window })
  end
  return buffer
end

--- Opens the window, with this text in it.
---@param text string
function M.show(text)
  local shown = open()
  vim.bo[shown].modifiable = true
  vim.api.nvim_buf_set_lines(shown, 0, -1, false, vim.split(text, '\n'))
  vim.bo[shown].modifiable = false
end

--- Refreshes the window soon, if it is open.
function M.update()
  local function refresh()
    local place = is_open() and server.here()
    if place then
      server.ask(place, 'lacuna/goalView', place.params, function(view)
        if view and is_open() then
          M.show(view.text)
        end
      end, true)
    end
  end
  timer:start(DELAY_MS, 0, vim.schedule_wrap(refresh))
end

function M.open()
  open()
  M.update()
end

return M
