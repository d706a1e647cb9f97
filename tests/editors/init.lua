-- The settings of a new user.
vim.opt.runtimepath:prepend(vim.env.REPOSITORY .. '/editors/nvim')
vim.g.lacuna_sequences = { nat = 'ℕ' }
vim.o.termguicolors = true
vim.cmd.colorscheme('retrobox')

-- The tests wait for this.
vim.api.nvim_create_autocmd('LspAttach', {
  callback = function()
    vim.wo.winbar = 'Lacuna is ready'
  end,
})
