-- Drives the plugin and the built-in client in a real Neovim.

local function eventually(what, holds)
  assert(vim.wait(30000, holds, 20), ('never saw %s in\n%s'):format(what, table.concat(vim.fn.getline(1, 30), '\n')))
end

local function press(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), 'mtx', false)
end

local function has_line(line)
  eventually(line, function()
    return vim.list_contains(vim.fn.getline(1, '$'), line)
  end)
end

local function view_shows(text)
  eventually(text .. ' in the goal window', function()
    return table.concat(vim.fn.getbufline(vim.fn.bufnr('lacuna://goals'), 1, '$'), '\n'):find(text, 1, true) ~= nil
  end)
end

local function open(path)
  vim.cmd.edit({ path, bang = true })
  eventually('the server', function()
    return vim.fn.maparg(']g', 'n') ~= ''
  end)
end

local function next_goal()
  local before = vim.fn.getpos('.')
  press(']g')
  eventually('the next goal', function()
    return not vim.deep_equal(before, vim.fn.getpos('.'))
  end)
end

local tests = {}

-- With no terminal, a prompt would wait for ever.
vim.ui.input = function(options)
  error('unexpected prompt ' .. options.prompt)
end

function tests.a_hole_in_the_standard_library()
  assert(vim.fn.executable('agda') == 0)
  open(vim.env.STDLIB .. '/Data/List/Base.agda')
  local original = 'map f (x ∷ xs) = f x ∷ map f xs'
  local row = vim.fn.index(vim.fn.getline(1, '$'), original) + 1
  vim.bo.readonly = false
  vim.fn.setline(row, 'map f (x ∷ xs) = f x ∷ ?')
  eventually('the goal as the only diagnostic', function()
    local shown = vim.diagnostic.get(0, { severity = { min = vim.diagnostic.severity.INFO } })
    return #shown == 1 and shown[1].code == 'goal' and shown[1].lnum == row - 1
  end)
  next_goal()
  press('\\,')
  view_shows('Goal: List B')
  view_shows('xs : List A')
  local hover = vim.lsp.buf_request_sync(0, 'textDocument/hover', vim.lsp.util.make_position_params(0, 'utf-8'), 60000)
  assert(select(2, next(hover)).result.contents.value:find('Goal: List B'))

  vim.fn.setline(row, 'map f (x ∷ xs) = f x ∷ {! map f xs !}')
  vim.lsp.buf.code_action({ apply = true, context = { only = { 'refactor.rewrite.give' }, diagnostics = {} } })
  has_line(original)
end

function tests.a_hole_in_each_language()
  for _, story in ipairs(vim.json.decode(vim.fn.readblob(vim.env.STORIES))) do
    open(story.file)
    assert(vim.bo.filetype == story.language:lower() and vim.bo.commentstring ~= '')
    next_goal()
    press('\\,')
    view_shows('Goal: ' .. story.goal)
    press('\\<Space>')
    has_line(story.given)
  end
end

function tests.letters_outside_the_basic_plane()
  open('Unicode.agda')
  next_goal()
  press('\\,')
  view_shows('Have: 𝔹')
  press('\\<Space>')
  has_line('same 𝕓 = 𝕓')
  next_goal()
  press('\\c')
  has_line('flip 𝕥 = {!  !}')
  has_line('flip 𝕗 = ?')

  vim.fn.cursor(3, 6)
  vim.lsp.buf.rename('Bit')
  has_line('same : (𝕓 : Bit) → Bit')

  press([[Gopostulate f\_1 : \bN \to \bN<Esc>]])
  has_line('postulate f₁ : ℕ → ℕ')
end

function tests.health()
  vim.cmd('checkhealth lacuna')
  eventually('a healthy report', function()
    return vim.fn.search('no agda on PATH', 'nw') > 0
  end)
  assert(vim.fn.search('ERROR', 'nw') == 0)
  vim.cmd.close()
end

vim.schedule(function()
  local failed = 0
  for name, test in vim.spairs(tests) do
    local ok, failure = pcall(test)
    io.stdout:write(('\n%s: %s\n'):format(name, ok and 'ok' or failure))
    failed = failed + (ok and 0 or 1)
  end
  local path = vim.lsp.log.get_filename()
  local log = vim.fn.filereadable(path) == 1 and vim.fn.readblob(path) or ''
  log = log .. vim.fn.execute('messages')
  if log:find('panicked') or log:find('_ERROR') then
    io.stdout:write(log)
    failed = failed + 1
  end
  io.stdout:write(('\nnvim: %d passed, %d failed\n'):format(vim.tbl_count(tests) - failed, failed))
  vim.cmd.cquit({ count = failed, bang = true })
end)
