-- Commands and keys. The logic is in the server.
local holes = require('lacuna.holes')
local server = require('lacuna.server')
local view = require('lacuna.view')

local M = {}

M.MISSING_BINARY = 'Lacuna: no `lacuna` program was found. Run `cargo install --locked --path server` in a checkout '
  .. 'of Lacuna, or name the program as :help lacuna-settings shows.'

---@alias lacuna.Command fun(place: lacuna.Place, argument: string?)

---@param kinds string[]
---@param prompt string?
---@return lacuna.Command
local function action(kinds, prompt)
  return function(place, draft)
    holes.act_with_draft(place, kinds, draft, prompt)
  end
end

---@param command string
---@param prompt string
---@return lacuna.Command
local function question(command, prompt)
  return function(place, argument)
    local function ask(text)
      if text then
        local arguments = { vim.tbl_extend('force', place.params, { text = text }) }
        server.ask(place, 'workspace/executeCommand', { command = command, arguments = arguments }, view.show)
      end
    end
    if argument then
      ask(argument)
    else
      vim.ui.input({ prompt = prompt }, ask)
    end
  end
end

---@param step 1|-1
---@return lacuna.Command
local function move(step)
  return function(place)
    holes.move(place, step)
  end
end

--- Each command with its key.
---@type table<string, [string, lacuna.Command]>
M.commands = {
  goal = { '<LocalLeader>,', view.open },
  next = { ']g', move(1) },
  previous = { '[g', move(-1) },
  give = { '<LocalLeader><Space>', action({ 'refactor.rewrite.give' }, 'Give: ') },
  refine = { '<LocalLeader>r', action({ 'refactor.rewrite.refine', 'refactor.rewrite.intro' }) },
  intro = { '<LocalLeader>i', action({ 'refactor.rewrite.intro' }) },
  split = { '<LocalLeader>c', action({ 'refactor.rewrite.split' }) },
  solve = { '<LocalLeader>a', action({ 'refactor.rewrite.solve' }) },
  infer = { '<LocalLeader>d', question('lacuna.infer', 'Type of: ') },
  normalize = { '<LocalLeader>n', question('lacuna.normalize', 'Normalise: ') },
  contents = { '<LocalLeader>o', question('lacuna.moduleContents', 'Module: ') },
  why = { '<LocalLeader>w', question('lacuna.whyInScope', 'Name: ') },
  search = { '<LocalLeader>z', question('lacuna.searchAbout', 'Names: ') },
}

---@param name string
---@param argument string?
function M.run(name, argument)
  local place = server.here()
  if not M.commands[name] then
    vim.notify('Lacuna has no command ' .. name, vim.log.levels.ERROR)
  elseif place then
    M.commands[name][2](place, argument)
  else
    vim.notify(M.find_binary() and 'Lacuna is not running in this buffer' or M.MISSING_BINARY, vim.log.levels.ERROR)
  end
end

---@return string?
function M.find_binary()
  local command = vim.lsp.config.lacuna.cmd
  local path = type(command) == 'table' and vim.fn.exepath(command[1]) or ''
  return path ~= '' and path or nil
end

--- Whether a port of agda-mode has brought its own Unicode input to this buffer.
---@return boolean
local function has_other_input()
  return vim.fn.exists(':CornelisLoad') == 2 or vim.fn.exists(':AgdaLoad') == 2
end

---@param client vim.lsp.Client
---@param buffer integer
function M.attach(client, buffer)
  local group = vim.api.nvim_create_augroup('lacuna-' .. buffer, {})
  local events = { 'CursorMoved', 'CursorMovedI', 'TextChanged', 'TextChangedI', 'BufEnter', 'DiagnosticChanged' }
  vim.api.nvim_create_autocmd(events, { group = group, buffer = buffer, callback = view.update })
  vim.api.nvim_buf_call(buffer, function()
    for name, command in pairs(vim.g.lacuna_keys == false and {} or M.commands) do
      if vim.fn.maparg(command[1], 'n') == '' then
        vim.keymap.set('n', command[1], ('<Cmd>Lacuna %s<CR>'):format(name), { buffer = buffer })
      end
    end
    -- In Transfer and Cogent a backslash starts a lambda.
    local wanted = vim.g.lacuna_unicode or { 'agda', 'narya', 'andromeda' }
    if vim.list_contains(wanted, vim.bo.filetype) and not has_other_input() then
      require('lacuna.unicode').attach(client, buffer, group)
    end
  end)
end

return M
