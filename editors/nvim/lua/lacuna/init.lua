-- Commands and keys. The logic is in the server.
local interact = require('lacuna.interact')
local server = require('lacuna.server')
local unicode = require('lacuna.unicode')
local view = require('lacuna.view')

local M = {}

M.MISSING_BINARY = 'Lacuna: no `lacuna` program was found. Run `cargo install --locked --path server` in a checkout '
  .. 'of Lacuna, or name the program as :help lacuna-settings shows.'

--- How far a count asks to normalise, as the same number of C-u does in agda-mode.
---@type string[]
local REDUCTIONS = { 'none', 'normal', 'headNormal' }

local function toggle_hidden()
  vim.g.lacuna_show_hidden = not vim.g.lacuna_show_hidden
  interact.run('view')
end

--- Each command with its key, and the server's name for it or a function. Some ask about a Visual selection.
---@type table<string, { [1]: string, [2]: string|fun(), selects: boolean? }>
M.commands = {
  goal = { '<LocalLeader>,', 'goal' },
  have = { '<LocalLeader>.', 'goalAndType' },
  elaborate = { '<LocalLeader>;', 'goalAndTerm' },
  type = { '<LocalLeader>t', 'goalType' },
  context = { '<LocalLeader>e', 'context' },
  goals = { '<LocalLeader>?', 'allGoals' },
  load = { '<LocalLeader>l', 'allGoals' },
  constraints = { '<LocalLeader>=', 'constraints' },
  next = { ']g', 'next' },
  previous = { '[g', 'previous' },
  give = { '<LocalLeader><Space>', 'give' },
  ['give-elaborated'] = { '<LocalLeader>m', 'giveElaborated' },
  refine = { '<LocalLeader>r', 'refine' },
  intro = { '<LocalLeader>i', 'intro' },
  split = { '<LocalLeader>c', 'split' },
  solve = { '<LocalLeader>a', 'solve' },
  lemma = { '<LocalLeader>f', 'lemma' },
  ['solve-constraints'] = { '<LocalLeader>s', 'solveConstraints' },
  helper = { '<LocalLeader>h', 'helperType' },
  infer = { '<LocalLeader>d', 'infer', selects = true },
  normalize = { '<LocalLeader>n', 'normalize', selects = true },
  contents = { '<LocalLeader>o', 'moduleContents', selects = true },
  why = { '<LocalLeader>w', 'whyInScope', selects = true },
  search = { '<LocalLeader>z', 'searchAbout', selects = true },
  hidden = { '<LocalLeader>x', toggle_hidden },
  input = { '<LocalLeader>u', unicode.toggle },
}

--- Ends Visual mode, and returns what was selected.
---@return string?
local function take_selection()
  local mode = vim.fn.mode()
  if mode:find('^[vV\22]') then
    local lines = vim.fn.getregion(vim.fn.getpos('v'), vim.fn.getpos('.'), { type = mode })
    vim.cmd('normal! \27')
    return table.concat(lines, '\n')
  end
end

---@param name string
---@param argument string?
---@param count integer?
function M.run(name, argument, count)
  local command = M.commands[name]
  if not command then
    vim.notify('Lacuna has no command ' .. name, vim.log.levels.ERROR)
  elseif not server.here() then
    vim.notify(M.find_binary() and 'Lacuna is not running in this buffer' or M.MISSING_BINARY, vim.log.levels.ERROR)
  elseif type(command[2]) == 'function' then
    command[2]()
  else
    interact.run(command[2], argument or take_selection(), REDUCTIONS[count])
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

---@param buffer integer
function M.attach(_, buffer)
  local group = vim.api.nvim_create_augroup('lacuna-' .. buffer, {})
  local events = { 'CursorMoved', 'CursorMovedI', 'TextChanged', 'TextChangedI', 'BufEnter', 'DiagnosticChanged' }
  vim.api.nvim_create_autocmd('WinResized', { group = group, callback = view.update })
  vim.api.nvim_create_autocmd(events, { group = group, buffer = buffer, callback = view.update })
  vim.api.nvim_buf_call(buffer, function()
    for name, command in pairs(vim.g.lacuna_keys == false and {} or M.commands) do
      for _, mode in ipairs({ 'n', command.selects and 'x' or nil }) do
        if vim.fn.maparg(command[1], mode) == '' then
          vim.keymap.set(mode, command[1], function()
            M.run(name, nil, vim.v.count)
          end, { buffer = buffer, desc = 'Lacuna ' .. name })
        end
      end
    end
    -- In Transfer and Cogent a backslash starts a lambda.
    local wanted = vim.g.lacuna_unicode or { 'agda', 'narya', 'andromeda' }
    if vim.list_contains(wanted, vim.bo.filetype) and not has_other_input() then
      unicode.attach(buffer)
    end
  end)
end

return M
