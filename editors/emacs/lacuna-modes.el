;;; lacuna-modes.el --- Major modes for the languages of Lacuna  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; File types, comments, brackets and highlighting.

;;; Code:

(require 'seq)

(autoload 'lacuna-start "lacuna")
(defvar eglot-extend-to-xref)

(defgroup lacuna nil
  "A client for the Lacuna language server."
  :group 'languages)

(defconst lacuna-major-modes
  '(lacuna-agda-mode lacuna-narya-mode lacuna-transfer-mode lacuna-cogent-mode lacuna-andromeda-mode))

(defface lacuna-hole '((t :inherit highlight))
  "A hole."
  :group 'lacuna)

(defface lacuna-prose '((t))
  "The prose of a Markdown file."
  :group 'lacuna)

(defface lacuna-heading '((t :inherit (bold font-lock-function-name-face)))
  "A heading in a Markdown file."
  :group 'lacuna)

(define-derived-mode lacuna-base-mode prog-mode "Lacuna"
  "What the major modes of Lacuna share."
  :after-hook (when buffer-file-name (lacuna-start))
  (setq-local indent-tabs-mode nil
              electric-indent-inhibit t
              ;; A library that a definition leads to needs no server of its own.
              eglot-extend-to-xref t))

(defun lacuna-modes--set-up (comment syntax keywords)
  "Set up a language's COMMENT start, SYNTAX entries and KEYWORDS."
  (setq-local comment-start comment)
  (pcase-dolist (`(,character . ,class) syntax)
    (modify-syntax-entry character class))
  (setq font-lock-defaults
        `((("[{<]!.*?![}>]\\|¿.*?ʔ\\|\\(?:^\\|[ (]\\)\\(?9:\\?\\)\\(?:$\\|[ )]\\)"
            (0 (unless (match-beginning 9) 'lacuna-hole))
            (9 'lacuna-hole nil t))
           (,(regexp-opt (split-string keywords) 'symbols) . font-lock-keyword-face)
           ("\\_<[0-9]+\\_>" . font-lock-constant-face)))))

(defconst lacuna-modes--dash-comments
  '((?\{ . "(}1nb") (?\} . "){4nb") (?- . "_ 123") (?\n . ">") (?' . "_") (?\\ . "\\"))
  "The syntax of `--' and of `{- -}', which nests.")

(defconst lacuna-modes--code-blocks
  '(("\\.\\(?:md\\|typ\\)\\'" "^.*```\\(.*\\)\n" "^[ \t]*```")
    ("\\.rst\\'" "::[ \t]*\n" "^[^ \n]")
    ("\\.org\\'" "^[ \t]*#\\+begin_src agda2.*\n" "^[ \t]*#\\+end_src")
    ("\\.tree\\'" "\\\\agda{.*\n" "^}")
    ("" "^[^%\n]*\\\\begin{code}.*\n" "^[ \t]*\\\\end{code}"))
  "For each literate format: its files, and how a block starts and ends.
The start's group is the block's language, where it has one.")

(defun lacuna-modes--mark-prose (_start end)
  "Mark the prose of a literate file as comments, up to END."
  (pcase-let* ((`(,_ ,opening ,closing)
                (seq-find (lambda (it) (string-match-p (car it) buffer-file-name)) lacuna-modes--code-blocks))
               (fence (lambda (at) (put-text-property at (1+ at) 'syntax-table (string-to-syntax "!"))))
               (prose (point-min)))
    (goto-char prose)
    (while (and prose (< prose end))
      (funcall fence prose)
      (setq prose nil)
      (while (and (not prose) (re-search-forward opening nil t))
        (let ((is-agda (string-match-p "\\`\\(?:agda\\)?[ \t]*\\'" (or (match-string 1) ""))))
          (when is-agda (funcall fence (1- (point))))
          (when (and (re-search-forward closing nil 'move) is-agda)
            (setq prose (match-beginning 0))))))))

(defun lacuna-modes--in-prose (position)
  "Return non-nil if POSITION is in the prose of a literate file."
  (eq (nth 7 (save-excursion (syntax-ppss position))) 'syntax-table))

(defun lacuna-modes--in-markdown (pattern face)
  "Return a rule that gives FACE to PATTERN, in prose only."
  `(,pattern (0 (and (save-match-data (lacuna-modes--in-prose (1+ (match-beginning 0)))) ',face) prepend)))

(defun lacuna-modes--look-like-markdown ()
  "Draw prose as plain text, with its headings, emphasis and links."
  (let ((usual font-lock-syntactic-face-function))
    (setq-local font-lock-syntactic-face-function
                (lambda (state) (if (eq (nth 7 state) 'syntax-table) 'lacuna-prose (funcall usual state)))))
  (font-lock-add-keywords
   nil
   (seq-mapn #'lacuna-modes--in-markdown
             '("^#+ .*" "\\*\\*[^*\n]+\\*\\*" "\\B\\*[^* \n][^*\n]*\\*\\B" "`[^`\n]+`" "^[ \t]*```.*"
               "\\[[^]\n]+\\]([^)\n]*)")
             '(lacuna-heading bold italic font-lock-constant-face shadow link))
   'append))

;;;###autoload
(define-derived-mode lacuna-agda-mode lacuna-base-mode "Agda"
  "Agda, plain or literate, with Lacuna."
  (lacuna-modes--set-up
   "-- " (append lacuna-modes--dash-comments (mapcar (lambda (c) (cons c "_")) "!#$%&*+,/:<=>?[]^`|~"))
   "abstract coinductive constructor data do eta-equality field forall hiding import in inductive infix infixl
    infixr instance interleaved let macro module mutual no-eta-equality opaque open overlap pattern postulate
    primitive private public quote quoteTerm record renaming rewrite syntax tactic unfolding unquote unquoteDecl
    unquoteDef using variable where with")
  (when (string-match-p "\\.lagda" (or buffer-file-name ""))
    (setq-local syntax-propertize-function #'lacuna-modes--mark-prose)
    (when (string-suffix-p ".md" buffer-file-name) (lacuna-modes--look-like-markdown))))

;;;###autoload
(define-derived-mode lacuna-narya-mode lacuna-base-mode "Narya"
  "Narya, with Lacuna."
  (lacuna-modes--set-up
   "` " '((?\{ . "(}1nb") (?\} . "){4nb") (?` . "< 23") (?\n . ">") (?' . "_") (?. . "_"))
   "and axiom codata data def echo end export import in let match notation rec return section sig synth"))

;;;###autoload
(define-derived-mode lacuna-transfer-mode lacuna-base-mode "Transfer"
  "Transfer, with Lacuna."
  (lacuna-modes--set-up "-- " lacuna-modes--dash-comments "case data derive do else if import in let of rec sig then where"))

;;;###autoload
(define-derived-mode lacuna-cogent-mode lacuna-base-mode "Cogent"
  "Cogent, with Lacuna."
  (lacuna-modes--set-up
   "-- " lacuna-modes--dash-comments "all and complement else if in include layout let not put take then type upcast"))

;;;###autoload
(define-derived-mode lacuna-andromeda-mode lacuna-base-mode "Andromeda"
  "Andromeda, with Lacuna."
  (lacuna-modes--set-up
   "(* " '((?\( . "()1n") (?\) . ")(4n") (?* . ". 23n") (?' . "_"))
   "and as assume constant do dynamic end external fail finally forall fun handle handler in lambda let match mltype
    now of operation rec ref val where with yield")
  (setq-local comment-end " *)"))

;;;###autoload
(defconst lacuna-modes--files
  '(("\\.\\(?:agda\\|lagda\\(?:\\.\\(?:tex\\|md\\|rst\\|org\\|typ\\|tree\\)\\)?\\)\\'" lacuna-agda-mode agda2-mode)
    ("\\.ny\\'" lacuna-narya-mode narya-mode)
    ("\\.tra?\\'" lacuna-transfer-mode)
    ("\\.cogent\\'" lacuna-cogent-mode cogent-mode)
    ("\\.m31\\'" lacuna-andromeda-mode andromeda-mode))
  "File names, their mode, and the mode of the language's own package.")

;;;###autoload
(defun lacuna-choose-mode ()
  "Turn on Lacuna's mode, unless the language's own package claims this file."
  (pcase-let* ((name (file-name-sans-versions buffer-file-name))
               (`(,_ ,ours ,theirs) (seq-find (lambda (entry) (string-match-p (car entry) name)) lacuna-modes--files)))
    (funcall (if (and theirs (seq-some (lambda (entry) (and (eq (cdr entry) theirs) (string-match-p (car entry) name)))
                                       auto-mode-alist))
                 theirs
               (or ours #'fundamental-mode)))))

;;;###autoload
(dolist (entry lacuna-modes--files)
  (add-to-list 'auto-mode-alist (cons (car entry) #'lacuna-choose-mode)))

(provide 'lacuna-modes)
;;; lacuna-modes.el ends here
