if vim.g.loaded_lacuna then
  return
end
vim.g.loaded_lacuna = true

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify('Lacuna needs Neovim 0.11 or later', vim.log.levels.ERROR)
  return
end

local group = vim.api.nvim_create_augroup('lacuna', {})
require('lacuna.languages').register(group)

vim.api.nvim_create_autocmd('LspAttach', {
  group = group,
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == 'lacuna' then
      require('lacuna').attach(client, event.buf)
    end
  end,
})

vim.api.nvim_create_user_command('Lacuna', function(call)
  local name, argument = call.args:match('^(%S+)%s*(.*)$')
  require('lacuna').run(name, argument ~= '' and argument or nil, call.range > 0 and call.line2 or nil)
end, {
  nargs = '+',
  range = true,
  addr = 'other',
  desc = 'Work on the hole at the cursor',
  complete = function(typed)
    return vim.fn.sort(vim.tbl_filter(function(name)
      return vim.startswith(name, typed)
    end, vim.tbl_keys(require('lacuna').commands)))
  end,
})

vim.lsp.enable('lacuna')
