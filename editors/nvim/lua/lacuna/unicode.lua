-- Backslash input. A backslash reads the keys of its sequence itself, so it works on the command line too.
local server = require('lacuna.server')

local M = {}

local namespace = vim.api.nvim_create_namespace('lacuna-input')
local BACKSPACE = vim.keycode('<BS>')
---@type table<string, integer>
local TURNS = { ['\t'] = 1, [vim.keycode('<S-Tab>')] = -1 }

---@type table<string, string[]>?
local symbols
--- The proper prefixes of the sequences.
---@type table<string, true>
local can_grow = {}

local function load()
  local place = not symbols and server.here()
  symbols = symbols or place and server.ask(place, 'lacuna/unicode', { alternatives = true }) or nil
  if place and symbols then
    for key, own in pairs(vim.g.lacuna_sequences or {}) do
      symbols[key] = type(own) == 'table' and own or { own }
    end
    for key in pairs(symbols) do
      for length = 0, #key - 1 do
        can_grow[key:sub(1, length)] = true
      end
    end
  end
end

--- Whether the cursor is in a string, a character, or the prose of a TeX file.
---@return boolean
local function is_literal_here()
  local before = vim.api.nvim_get_current_line():sub(1, vim.api.nvim_win_get_cursor(0)[2])
  local _, quotes = before:gsub('\\.', ''):gsub([['"']], ''):gsub('"', '')
  local name = vim.api.nvim_buf_get_name(0)
  local is_tex = vim.endswith(name, '.lagda') or vim.endswith(name, '.lagda.tex')
  local edge = is_tex and vim.fn.search([[^[^%]*\zs\\\(begin\|end\){code}]], 'bnW')
  return quotes % 2 == 1
    or (' ' .. before):find("[ (]'$") ~= nil
    or is_tex and not vim.fn.getline(edge):find('\\begin{code}', 1, true)
end

--- The next key, while `preview` shows at the cursor.
---@param preview string
---@return string
local function next_key(preview)
  local is_prompt = vim.fn.mode() == 'c'
  local line, column = vim.fn.getcmdline(), vim.fn.getcmdpos()
  if is_prompt then
    vim.fn.setcmdline(line:sub(1, column - 1) .. preview .. line:sub(column), column + #preview)
  else
    local row, at = unpack(vim.api.nvim_win_get_cursor(0))
    local mark = { virt_text = { { preview, 'Underlined' } }, virt_text_pos = 'inline' }
    vim.api.nvim_buf_set_extmark(0, namespace, row - 1, at, mark)
  end
  vim.cmd.redraw()
  local is_read, key = pcall(vim.fn.getcharstr)
  if is_prompt then
    vim.fn.setcmdline(line, column)
  end
  vim.api.nvim_buf_clear_namespace(0, namespace, 0, -1)
  return is_read and key or '\3'
end

--- The sequence, and its symbols from the chosen one on.
---@param typed string
---@param chosen integer
---@return string
local function preview(typed, chosen)
  local choices, shown = symbols[typed] or {}, { '\\' .. typed }
  for place = chosen, math.min(#choices, chosen + 8) do
    shown[#shown + 1] = (#choices > 1 and place < 10 and place or '') .. choices[place]
  end
  return table.concat(shown, ' ')
end

--- Reads one sequence.
---@return string text what it stands for
---@return string rest the keys that were read and are no part of it
local function read_sequence()
  local typed, chosen, rest = '', 1, ''
  while can_grow[typed] or #symbols[typed] > 1 do
    local key, choices = next_key(preview(typed, chosen)), symbols[typed] or {}
    if can_grow[typed .. key] or symbols[typed .. key] then
      typed, chosen = typed .. key, 1
    elseif key == BACKSPACE and typed == '' then
      return '', ''
    elseif key == BACKSPACE then
      typed, chosen = vim.fn.slice(typed, 0, -1), 1
    elseif #choices > 1 and TURNS[key] then
      chosen = (chosen + TURNS[key] - 1) % #choices + 1
    elseif #choices > 1 and key:find('^[1-9]$') and choices[tonumber(key)] then
      return choices[tonumber(key)], ''
    else
      rest = key
      break
    end
  end
  for length = #typed, 1, -1 do
    local choices = symbols[typed:sub(1, length)]
    if choices then
      return choices[chosen], typed:sub(length + 1) .. rest
    end
  end
  return '\\', typed .. rest
end

local function on_backslash()
  local is_prompt = vim.fn.getcmdtype() == '@' or vim.startswith(vim.fn.getcmdline(), 'Lacuna ')
  local is_wanted = is_prompt or vim.fn.mode() ~= 'c' and not is_literal_here()
  local text, rest = '\\', ''
  load()
  if is_wanted and symbols and vim.b.lacuna_input ~= false then
    text, rest = read_sequence()
  end
  -- Each goes in front of the keys that are still to be read.
  vim.api.nvim_feedkeys(rest, 'im', false)
  vim.api.nvim_feedkeys(text, 'in', true)
end

--- Turns input off or on in this buffer.
function M.toggle()
  vim.b.lacuna_input = vim.b.lacuna_input == false
  vim.notify('Backslash input is ' .. (vim.b.lacuna_input and 'on' or 'off'))
end

---@param buffer integer
function M.attach(buffer)
  vim.keymap.set({ 'i', 'c' }, '\\', on_backslash, { buffer = buffer, desc = 'Type a symbol' })
end

return M
