-- File types, comments and brackets. Highlighting comes from the server's semantic tokens.
local M = {}

---@type table<string, string>
local COMMENTS = { agda = '-- %s', narya = '` %s', transfer = '-- %s', cogent = '-- %s', andromeda = '(* %s *)' }

---@type string[]
M.filetypes = vim.tbl_keys(COMMENTS)

--- Troff files end in `.tr` too, and open with a request.
---@param buffer integer?
---@return string
local function transfer_or_troff(_, buffer)
  local first = buffer and buffer > 0 and vim.api.nvim_buf_get_lines(buffer, 0, 1, false)[1] or ''
  return first:match("^[.']") and 'nroff' or 'transfer'
end

---@param group integer
function M.register(group)
  vim.filetype.add({
    extension = {
      agda = 'agda',
      lagda = 'agda',
      ny = 'narya',
      tra = 'transfer',
      tr = transfer_or_troff,
      cogent = 'cogent',
      m31 = 'andromeda',
    },
    pattern = { ['.*%.lagda%.%a+'] = 'agda' },
  })
  vim.api.nvim_create_autocmd('FileType', {
    group = group,
    pattern = M.filetypes,
    callback = function(event)
      local options = vim.bo[event.buf]
      if options.commentstring == '' then
        options.commentstring = COMMENTS[event.match]
      end
      options.expandtab = true
      if vim.endswith(event.file, '.lagda.md') then
        -- After Neovim has chosen the syntax by the file type.
        vim.schedule(function()
          if vim.api.nvim_buf_is_valid(event.buf) and not vim.b[event.buf].current_syntax then
            options.syntax = 'markdown'
          end
        end)
      end
      if not options.matchpairs:find('⟨') then
        options.matchpairs = options.matchpairs .. ',⟨:⟩,⦃:⦄,⟦:⟧'
      end
    end,
  })
end

return M
