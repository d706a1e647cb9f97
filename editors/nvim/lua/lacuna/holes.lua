-- Moving between holes, and acting on them.
local server = require('lacuna.server')

local M = {}

---@param place lacuna.Place
---@param step 1|-1
function M.move(place, step)
  server.ask(place, 'lacuna/goals', place.params, function(goals)
    if #goals == 0 then
      return vim.notify('No goals')
    end
    local function is_before(a, b)
      return a.line < b.line or (a.line == b.line and a.character < b.character)
    end
    local cursor = place.params.position
    local in_order = step == 1 and vim.iter(goals) or vim.iter(goals):rev()
    local goal = in_order:find(function(it)
      return step == 1 and is_before(cursor, it.range.start) or step == -1 and not is_before(cursor, it.range['end'])
    end) or goals[step == 1 and 1 or #goals]
    vim.cmd("normal! m'")
    vim.api.nvim_win_set_cursor(place.window, server.to_cursor(place, goal.range.start))
  end)
end

--- Applies the action of one of these kinds, and lets the user choose where there are several.
---@param place lacuna.Place
---@param kinds string[]
function M.act(place, kinds)
  local range = { start = place.params.position, ['end'] = place.params.position }
  local context = { diagnostics = {}, only = kinds }
  local params = { textDocument = place.params.textDocument, range = range, context = context }
  server.ask(place, 'textDocument/codeAction', params, function(actions)
    actions = actions or {}
    local usable = vim.tbl_filter(function(action)
      return action.edit ~= nil
    end, actions)
    local function apply(action)
      return action and vim.lsp.util.apply_workspace_edit(action.edit, place.client.offset_encoding)
    end
    if #usable == 0 then
      vim.notify(actions[1] and actions[1].disabled.reason or 'This action does not apply here', vim.log.levels.WARN)
    elseif #usable == 1 then
      apply(usable[1])
    else
      local function title(action)
        return action.title
      end
      vim.ui.select(usable, { prompt = 'Lacuna', format_item = title }, apply)
    end
  end)
end

--- Like `act`, after writing `draft` into the hole. With `prompt`, an empty hole asks for its draft.
---@param place lacuna.Place
---@param kinds string[]
---@param draft string?
---@param prompt string?
function M.act_with_draft(place, kinds, draft, prompt)
  server.ask(place, 'lacuna/goalView', place.params, function(view)
    local goal = view and view.current
    if type(goal) ~= 'table' then
      return M.act(place, kinds)
    end
    local function write(text)
      if text and text ~= '' then
        local edit = { range = goal.range, newText = ('%s %s %s'):format(goal.brackets[1], text, goal.brackets[2]) }
        vim.lsp.util.apply_text_edits({ edit }, place.buffer, place.client.offset_encoding)
        place.params.position = goal.range.start
        M.act(place, kinds)
      end
    end
    if draft then
      write(draft)
    elseif prompt and goal.draft == '' then
      vim.ui.input({ prompt = prompt }, write)
    else
      M.act(place, kinds)
    end
  end)
end

return M
