-- Requests about the cursor's place.
local M = {}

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

--- Calls `on_result` unless the buffer has changed in the meantime.
---@param place lacuna.Place
---@param method string
---@param params table
---@param on_result fun(result: any)
---@param quietly boolean?
function M.ask(place, method, params, on_result, quietly)
  local tick = vim.b[place.buffer].changedtick
  place.client:request(method, params, function(failure, result)
    if not vim.api.nvim_buf_is_loaded(place.buffer) then
      return
    elseif not failure and vim.b[place.buffer].changedtick == tick then
      on_result(result)
    elseif not quietly then
      vim.notify(failure and failure.message or 'The buffer has changed; try again', vim.log.levels.WARN)
    end
  end, place.buffer)
end

--- The row, from one, and the byte column.
---@param place lacuna.Place
---@param position lsp.Position
---@return [integer, integer]
function M.to_cursor(place, position)
  local line = vim.api.nvim_buf_get_lines(place.buffer, position.line, position.line + 1, false)[1] or ''
  return { position.line + 1, vim.str_byteindex(line, place.client.offset_encoding, position.character, false) }
end

return M
