-- Does what the server replies to a command: prompts, edits, moves the cursor and shows lines.
local server = require('lacuna.server')
local view = require('lacuna.view')

local M = {}

---@class lacuna.Step
---@field title string
---@field edits lsp.TextEdit[]
---@field cursor lsp.Position

---@param place lacuna.Place
---@param tick integer the buffer's `changedtick` when the server was asked
---@param asked table
---@param reply table
local function follow(place, tick, asked, reply)
  local command, reduction = asked.command, asked.reduction

  --- A prompt may be a window of its own, in which anything can happen.
  ---@param action fun(answer: any)
  ---@return fun(answer: any)
  local function if_unchanged(action)
    return function(answer)
      if answer and vim.api.nvim_win_is_valid(place.window) and vim.fn.winbufnr(place.window) == place.buffer then
        vim.api.nvim_set_current_win(place.window)
        if vim.b.changedtick ~= tick then
          return vim.notify('The buffer has changed; try again', vim.log.levels.WARN)
        end
        action(answer)
      end
    end
  end
  ---@param step lacuna.Step
  local take = if_unchanged(function(step)
    vim.cmd("normal! m'")
    if #step.edits > 0 then
      vim.lsp.util.apply_text_edits(step.edits, place.buffer, place.client.offset_encoding)
    end
    server.go_to(place, step.cursor)
    if reply.next then
      M.run(reply.next, nil, reduction)
    end
  end)

  if reply.prompt then
    local choices = #reply.suggestions > 0 and (' [%s]'):format(table.concat(reply.suggestions, ' ')) or ''
    vim.ui.input({ prompt = reply.prompt .. choices .. ': ' }, if_unchanged(function(answer)
      M.run(command, answer, reduction)
    end))
  elseif reply.steps and #reply.steps > 1 then
    local function title(step)
      return step.title
    end
    vim.ui.select(reply.steps, { prompt = 'Lacuna', format_item = title }, take)
  elseif reply.steps then
    take(reply.steps[1])
  elseif reply.lines then
    view.answer(place, reply.lines)
    if reply.copy then
      vim.fn.setreg('"', reply.copy, 'l')
    end
  end
end

---@param command string the server's name for it
---@param text string? stands in for the hole's draft
---@param reduction string?
function M.run(command, text, reduction)
  local place = assert(server.here())
  local tick = vim.b.changedtick
  local asked = { command = command, text = text, reduction = reduction }
  asked.readOnly = vim.bo.readonly or not vim.bo.modifiable
  local params = vim.tbl_extend('force', view.params(place), asked)
  if command == 'solve' then
    server.ask_patiently(place, 'lacuna/interact', params, function(reply)
      follow(place, tick, asked, reply)
    end)
  else
    follow(place, tick, asked, server.ask(place, 'lacuna/interact', params) or {})
  end
end

return M
