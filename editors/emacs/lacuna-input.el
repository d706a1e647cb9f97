;;; lacuna-input.el --- Backslash input for Lacuna  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The input method "Lacuna", made from the server's table.  Being one of Emacs's
;; own, it works in prompts and searches, and `toggle-input-method' turns it off.

;;; Code:

(require 'lacuna-server)
(require 'quail)

(defcustom lacuna-unicode-modes '(lacuna-agda-mode lacuna-narya-mode lacuna-andromeda-mode)
  "The major modes with backslash input.
In Transfer and Cogent a backslash starts a lambda."
  :type '(repeat symbol)
  :group 'lacuna)

(defcustom lacuna-sequences nil
  "Your own sequences, each without its backslash and with its symbols.
For example ((\"nat\" \"ℕ\") (\"box\" \"□\" \"■\"))."
  :type '(alist :key-type string :value-type (repeat string))
  :group 'lacuna)

(defvar lacuna--table nil
  "The server's sequences and their symbols, as an alist.")

(defvar lacuna--defined-sequences 'none
  "The value of `lacuna-sequences' that the input method was made with.")

(defun lacuna--define-input-method ()
  "Make the input method, unless it is up to date."
  (unless lacuna--table
    (setq lacuna--table (cl-loop for (key symbols) on (lacuna--request :lacuna/unicode '(:alternatives t)) by #'cddr
                                 collect (cons (substring (symbol-name key) 1) symbols))))
  (unless (equal lacuna--defined-sequences lacuna-sequences)
    (with-temp-buffer
      (quail-define-package "Lacuna" "UTF-8" "∀" t "Backslash sequences, such as \\to for →." nil t)
      (pcase-dolist (`(,key . ,symbols) (append lacuna--table lacuna-sequences))
        (quail-defrule (concat "\\" key) (vconcat symbols))))
    (setq lacuna--defined-sequences lacuna-sequences)))

(defun lacuna--backslash-is-literal ()
  "Return non-nil in a string, a character, or the prose of a TeX file."
  (and (derived-mode-p 'lacuna-base-mode)
       (or (nth 3 (syntax-ppss))
           (looking-back "\\(?:^\\|[ (]\\)'" (- (point) 2))
           (and (string-match-p "\\.lagda\\(?:\\.tex\\)?\\'" (or buffer-file-name ""))
                (or (bobp) (lacuna-modes--in-prose (point)))))))

(defun lacuna--translate-key (translate key)
  "Call TRANSLATE on KEY, unless that is a backslash which must stay."
  (if (and (eq key ?\\) (equal current-input-method "Lacuna") (save-match-data (lacuna--backslash-is-literal)))
      (list key)
    (funcall translate key)))

(defun lacuna--guard-literals ()
  "Keep the input method out of strings and TeX's commands."
  (when (equal current-input-method "Lacuna")
    (add-function :around (local 'input-method-function) #'lacuna--translate-key)))

(defun lacuna--start-input ()
  "Turn on backslash input, unless this buffer wants none or has another."
  (when (and (memq major-mode lacuna-unicode-modes) (not current-input-method))
    (lacuna--define-input-method)
    (add-hook 'input-method-activate-hook #'lacuna--guard-literals nil t)
    (setq-local default-input-method "Lacuna")
    (activate-input-method "Lacuna")))

(provide 'lacuna-input)
;;; lacuna-input.el ends here
