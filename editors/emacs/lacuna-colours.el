;;; lacuna-colours.el --- Names coloured by their kind  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Draws the server's semantic tokens, alike in every version of Eglot.

;;; Code:

(require 'lacuna-server)

(defface lacuna-constructor '((t :inherit font-lock-constant-face))
  "A constructor."
  :group 'lacuna)

(defface lacuna-field '((t :inherit font-lock-builtin-face))
  "A field of a record."
  :group 'lacuna)

(defconst lacuna--name-faces
  '(("namespace" . font-lock-preprocessor-face)
    ("type" . font-lock-type-face)
    ("struct" . font-lock-type-face)
    ("enumMember" . lacuna-constructor)
    ("property" . lacuna-field)
    ("function" . font-lock-function-name-face)
    ("variable" . font-lock-variable-name-face)
    ("typeParameter" . font-lock-variable-name-face)
    ("macro" . font-lock-preprocessor-face))
  "The face for each kind of name.")

(defvar-local lacuna--colour-timer nil)

(defun lacuna--draw-tokens (tokens)
  "Colour the names among the semantic TOKENS, and no others."
  (let* ((provider (plist-get (eglot--capabilities (eglot-current-server)) :semanticTokensProvider))
         (kinds (plist-get (plist-get provider :legend) :tokenTypes))
         (move (symbol-value (seq-find #'boundp '(eglot-move-to-linepos-function eglot-move-to-column-function))))
         (data (plist-get tokens :data))
         (column 0))
    (with-silent-modifications
      (save-excursion
        (save-restriction
          (widen)
          (remove-list-of-text-properties (point-min) (point-max) '(font-lock-face))
          (goto-char (point-min))
          (cl-loop for at from 0 below (length data) by 5
                   for face = (cdr (assoc (elt kinds (aref data (+ at 3))) lacuna--name-faces))
                   do (forward-line (aref data at))
                   do (setq column (+ (aref data (1+ at)) (if (zerop (aref data at)) column 0)))
                   when face
                   do (put-text-property (progn (funcall move column) (point))
                                         (progn (funcall move (+ column (aref data (+ at 2)))) (point))
                                         'font-lock-face face)))))))

(defun lacuna--colour (buffer)
  "Ask for the colours of BUFFER."
  (when (buffer-live-p buffer)
    (with-current-buffer buffer
      (when (and (eglot-managed-p) (not (bound-and-true-p eglot-semantic-tokens-mode)))
        (lacuna--request-later :textDocument/semanticTokens/full `(:textDocument ,(eglot--TextDocumentIdentifier))
                               #'buffer-chars-modified-tick #'lacuna--draw-tokens)))))

(defun lacuna--colour-soon (&rest _)
  "Colour this buffer's names at the next pause in typing."
  (when (derived-mode-p 'lacuna-base-mode)
    (when lacuna--colour-timer (cancel-timer lacuna--colour-timer))
    (setq lacuna--colour-timer (run-with-timer 0.2 nil #'lacuna--colour (current-buffer)))))

(provide 'lacuna-colours)
;;; lacuna-colours.el ends here
