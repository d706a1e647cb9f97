---@type vim.lsp.Config
return {
  cmd = { 'lacuna', 'lsp' },
  filetypes = require('lacuna.languages').filetypes,
  root_dir = function(buffer, on_dir)
    local function marks_project(name)
      return name == '.git' or name == 'prelude.m31' or vim.endswith(name, '.agda-lib')
    end
    -- A library that a definition leads to needs no server of its own.
    local running = vim.lsp.get_clients({ name = 'lacuna' })[1]
    if running and not vim.fs.relpath(vim.fn.getcwd(), vim.api.nvim_buf_get_name(buffer)) then
      on_dir(running.root_dir)
    elseif require('lacuna').find_binary() then
      on_dir(vim.fs.root(buffer, marks_project) or vim.fs.dirname(vim.api.nvim_buf_get_name(buffer)))
    else
      vim.notify_once(require('lacuna').MISSING_BINARY, vim.log.levels.ERROR)
    end
  end,
  capabilities = {
    -- Neovim refuses an edit to a buffer that has changed since, but does not announce it.
    workspace = { workspaceEdit = { documentChanges = true } },
  },
  before_init = function(params, config)
    -- Neovim pulls diagnostics only after an edit, and would miss Agda's verdict and changes to other files.
    params.capabilities = vim.deepcopy(params.capabilities)
    params.capabilities.textDocument.diagnostic = nil
    params.capabilities.textDocument.codeAction.disabledSupport = true
    params.initializationOptions = params.initializationOptions or vim.tbl_get(config, 'settings', 'lacuna')
  end,
}
