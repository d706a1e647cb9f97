-- :checkhealth lacuna
local M = {}

function M.check()
  vim.health.start('Lacuna')
  local binary = require('lacuna').find_binary()
  if not binary then
    return vim.health.error(require('lacuna').MISSING_BINARY)
  end
  local doctor = vim.system({ binary, 'doctor' }, { text = true }):wait()
  if doctor.code == 0 then
    vim.health.ok(binary)
    vim.health.info(doctor.stdout)
  else
    vim.health.error(('`%s doctor` failed: %s'):format(binary, doctor.stderr))
  end
  vim.health.info(('%d running'):format(#vim.lsp.get_clients({ name = 'lacuna' })))
end

return M
