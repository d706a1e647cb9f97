-- Backslash input: a sequence becomes its symbol as soon as it can grow no longer.
local M = {}

---@type table<string, string>
local symbols = {}
--- The proper prefixes of the sequences.
---@type table<string, true>
local can_grow = {}

---@param client vim.lsp.Client
local function load(client)
  client:request('lacuna/unicode', vim.empty_dict(), function(_, result)
    symbols = result or {}
    for key in pairs(symbols) do
      for length = 1, #key - 1 do
        can_grow[key:sub(1, length)] = true
      end
    end
  end)
end

--- What to type in place of `typed`, when the cursor follows `before`.
---@param before string
---@param typed string
---@return integer erased how many letters before the cursor go
---@return string? text
local function expand(before, typed)
  local key = before:match('\\([^%s\\]*)$')
  if not key or can_grow[key .. typed] then
    return 0
  end
  return #key + 1, symbols[key .. typed] or symbols[key] and symbols[key] .. typed
end

---@param client vim.lsp.Client
---@param buffer integer
---@param group integer
function M.attach(client, buffer, group)
  if next(symbols) == nil then
    load(client)
  end
  local function before_cursor()
    return vim.api.nvim_get_current_line():sub(1, vim.api.nvim_win_get_cursor(0)[2])
  end
  vim.api.nvim_create_autocmd('InsertCharPre', {
    group = group,
    buffer = buffer,
    callback = function()
      local erased, text = expand(before_cursor(), vim.v.char)
      if text then
        -- The text cannot change during this event, so keys that mend it go in front of those still to be read.
        vim.v.char = ''
        vim.api.nvim_feedkeys(('\b'):rep(erased) .. text, 'in', true)
      end
    end,
  })
end

return M
