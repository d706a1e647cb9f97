-- Requests about the cursor's place.
local M = {}

local TIMEOUT_MS = 60000
local PATIENCE_MS = 1000

---@class lacuna.Place
---@field client vim.lsp.Client
---@field buffer integer
---@field window integer
---@field params lsp.TextDocumentPositionParams

---@return lacuna.Place?
function M.here()
  local client = vim.lsp.get_clients({ name = 'lacuna', bufnr = 0 })[1]
  return client
    and {
      client = client,
      buffer = vim.api.nvim_get_current_buf(),
      window = vim.api.nvim_get_current_win(),
      params = vim.lsp.util.make_position_params(0, client.offset_encoding),
    }
end

--- Waits for the result, so that the keys typed meanwhile act on what it leaves. CTRL-C stops the wait.
---@param place lacuna.Place
---@param method string
---@param params table
---@return table?
function M.ask(place, method, params)
  local response, why = place.client:request_sync(method, params, TIMEOUT_MS, place.buffer)
  if not response or response.err then
    vim.notify('Lacuna: ' .. (response and response.err.message or why or 'no answer'), vim.log.levels.WARN)
  end
  return response and response.result
end

--- Waits a second for the result, and then lets the user go on. An edit ends the request, and `use` is not called.
---@param place lacuna.Place
---@param method string
---@param params table
---@param use fun(result: table)
function M.ask_patiently(place, method, params, use)
  local is_awaited, is_answered, early = true, false, nil
  place.client:request(method, params, function(_, result)
    is_answered, early = true, result
    if result and not is_awaited then
      use(result)
    end
  end, place.buffer)
  vim.wait(PATIENCE_MS, function()
    return is_answered
  end, 10)
  is_awaited = false
  if early then
    use(early)
  elseif not is_answered then
    vim.notify('Searching…')
  end
end

---@param place lacuna.Place
---@param position lsp.Position
function M.go_to(place, position)
  local line = vim.api.nvim_buf_get_lines(place.buffer, position.line, position.line + 1, false)[1] or ''
  local column = vim.str_byteindex(line, place.client.offset_encoding, position.character, false)
  vim.api.nvim_win_set_cursor(place.window, { position.line + 1, column })
end

return M
