;;; emacs.el --- Drives the package and Eglot in a real Emacs  -*- lexical-binding: t; -*-

;;; Code:

(require 'ert)
(require 'json)
(require 'lacuna)

;; The stories are those of a user without agda-mode.
(setq auto-mode-alist (rassq-delete-all 'agda2-mode auto-mode-alist))

(defun story-eventually (holds)
  "Let the server answer until HOLDS is true."
  (let ((deadline (+ (float-time) 60)))
    (while (and (not (funcall holds)) (< (float-time) deadline))
      (accept-process-output nil 0.02))
    (should (funcall holds))))

(defun story-open (file)
  "Visit FILE, and connect as `eglot-ensure' would after a command."
  (switch-to-buffer (find-file-noselect file))
  (goto-char (point-min))
  (let ((eglot-sync-connect 60))
    (unless (eglot-current-server) (apply #'eglot (eglot--guess-contact))))
  (should lacuna-mode))

(defun story-press (keys)
  "Type KEYS."
  (execute-kbd-macro (kbd keys)))

(defun story-has-line (line)
  "Check that the buffer has LINE."
  (should (member line (split-string (buffer-string) "\n"))))

(defun story-view-shows (text)
  "Wait until the goal view has TEXT."
  (story-eventually (lambda () (string-search text (with-current-buffer "*Lacuna goals*" (buffer-string))))))

(defun story-face-at (text)
  "Return the face of the first TEXT."
  (font-lock-ensure)
  (get-text-property (1+ (string-search text (buffer-string))) 'face))

(ert-deftest a-hole-in-each-language ()
  (seq-doseq (story (json-read-file (getenv "STORIES")))
    (let-alist story
      (story-open .file)
      (should (equal mode-name .language))
      (should (eq (story-face-at "<!") 'lacuna-hole))
      (story-press "C-c C-f C-c C-,")
      (story-view-shows (concat "Goal: " .goal))
      (story-press "C-c C-SPC")
      (story-has-line .given))))

(ert-deftest prose-is-not-code ()
  (story-open "Story.lagda.md")
  (should (eq (story-face-at "is prose") 'lacuna-prose))
  (should (eq (story-face-at "module") 'font-lock-keyword-face)))

(ert-deftest letters-outside-the-basic-plane ()
  (story-open "Unicode.agda")
  (story-press "C-c C-, C-c C-f")
  (story-view-shows "Have: 𝔹")
  (story-press "C-c C-SPC")
  (story-has-line "same 𝕓 = 𝕓")
  (story-press "C-c C-f C-c C-c")
  (story-has-line "flip 𝕗 = ?")
  (story-press "M-< C-c C-f C-c C-SPC 𝕗 RET")
  (story-has-line "flip 𝕥 = 𝕗")

  (search-backward "𝔹 : Set")
  (eglot--signal-textDocument/didChange)
  (eglot-rename "Bit")
  (story-has-line "same : (𝕓 : Bit) → Bit")

  (goto-char (point-max))
  (execute-kbd-macro "postulate f\\_1 : \\bN \\to \\bN")
  (story-has-line "postulate f₁ : ℕ → ℕ")
  (with-current-buffer (jsonrpc-stderr-buffer (eglot-current-server))
    (should-not (string-search "panicked" (buffer-string)))))

(ert-deftest agda-mode-keeps-its-files ()
  (let ((auto-mode-alist (append auto-mode-alist '(("\\.agda\\'" . agda2-mode)))))
    (cl-letf (((symbol-function 'agda2-mode) (lambda () (setq major-mode 'agda2-mode))))
      (should (eq (buffer-local-value 'major-mode (find-file-noselect "Other.agda")) 'agda2-mode)))))

(ert-deftest a-missing-program-says-how-to-install-it ()
  (let ((lacuna-program "no-such-program"))
    (should (string-search "cargo install" (lacuna-start)))))

;;; emacs.el ends here
