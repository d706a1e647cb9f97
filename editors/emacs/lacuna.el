;;; lacuna.el --- Holes in Agda, Narya, Transfer, Cogent and Andromeda  -*- lexical-binding: t; -*-

;; Version: 0.1.0
;; Package-Requires: ((emacs "28.1") (eglot "1.9"))
;; Keywords: languages
;; SPDX-License-Identifier: MIT

;;; Commentary:

;; A client for the Lacuna language server, on Eglot.  Open a file in one of the
;; five languages and it starts.  `lacuna-mode' adds a goal view, a command for
;; each hole action on the keys of agda-mode, and backslash Unicode input.
;;
;; Where `agda2-mode' is installed it keeps its files and its keys; there, run
;; `eglot' to add Lacuna.

;;; Code:

(require 'cl-lib)
(require 'eglot)
(require 'lacuna-modes)
(require 'seq)
(require 'subr-x)

(defgroup lacuna nil
  "A client for the Lacuna language server."
  :group 'languages)

(defcustom lacuna-program "lacuna"
  "The server's program."
  :type 'string
  :risky t)

(defcustom lacuna-compiler "auto"
  "The Agda that is asked on save: \"auto\", \"off\" or a path."
  :type 'string
  :risky t)

(defcustom lacuna-unicode-modes '(lacuna-agda-mode lacuna-narya-mode lacuna-andromeda-mode)
  "The major modes with backslash input.
In Transfer and Cogent a backslash starts a lambda."
  :type '(repeat symbol))

;;;; The server

(defclass lacuna-server (eglot-lsp-server) ()
  :documentation "A running Lacuna.")

(cl-defmethod eglot-initialization-options ((_ lacuna-server))
  "Fix the compiler, so that no directory variable can choose a program."
  (list :compiler lacuna-compiler :lockCompiler t))

(cl-defmethod eglot-client-capabilities ((_ lacuna-server))
  "Ask for the reason when an action does not apply."
  (let* ((capabilities (copy-tree (cl-call-next-method)))
         (document (plist-get capabilities :textDocument)))
    (plist-put (plist-get document :codeAction) :disabledSupport t)
    capabilities))

(defconst lacuna--missing
  (concat "Lacuna: no `lacuna' program was found.  Run `cargo install --locked --path server'"
          " in a checkout of Lacuna, or set `lacuna-program'"))

(defun lacuna--contact (&rest _)
  "Tell Eglot how to start the server."
  (list 'lacuna-server (or (executable-find lacuna-program) (user-error "%s" lacuna--missing)) "lsp"))

(add-to-list 'eglot-server-programs
             (cons (append lacuna-major-modes '(agda2-mode narya-mode)) #'lacuna--contact))

(defun lacuna-start ()
  "Start the server for this buffer, or say how to install it."
  (if (executable-find lacuna-program)
      (eglot-ensure)
    (message "%s" lacuna--missing)))

(defun lacuna--server ()
  "Return the server, once it has this buffer's newest text."
  (prog1 (or (eglot-current-server) (user-error "Lacuna is not running here; try M-x eglot"))
    (eglot--signal-textDocument/didChange)))

(defun lacuna--request (method &optional params)
  "Send METHOD with PARAMS, or with the place of point, and return the result."
  (condition-case failure
      (jsonrpc-request (lacuna--server) method (or params (eglot--TextDocumentPositionParams)) :timeout 60)
    (jsonrpc-error (user-error "%s" (alist-get 'jsonrpc-error-message (cddr failure))))))

(defun lacuna--edge (goal edge)
  "Return the position of GOAL's EDGE, which is :start or :end."
  (eglot--lsp-position-to-point (plist-get (plist-get goal :range) edge)))

;;;; The goal view

(defconst lacuna--view "*Lacuna goals*")

(defvar lacuna--view-timer nil)

(defvar lacuna--viewed nil
  "The buffer, point and modification count that the goal view was made for.")

(define-derived-mode lacuna-view-mode special-mode "Goals"
  "The goal at point and the file's other goals."
  (setq font-lock-defaults '((("^\\(?:Goal:\\|Have:\\|Goals$\\)" . font-lock-keyword-face)
                              ("^\\(\\S-+\\) : " 1 font-lock-variable-name-face))
                             t)))

(defun lacuna--place ()
  "Return a value that changes whenever the goal view should."
  (list (current-buffer) (point) (buffer-chars-modified-tick)))

(defun lacuna--show (text)
  "Show TEXT in the goal view until point moves."
  (setq lacuna--viewed (lacuna--place))
  (with-current-buffer (get-buffer-create lacuna--view)
    (unless (derived-mode-p 'lacuna-view-mode) (lacuna-view-mode))
    (let ((inhibit-read-only t))
      (erase-buffer)
      (save-excursion (insert text)))
    (display-buffer (current-buffer) '(display-buffer-in-side-window (side . bottom) (window-height . 12)))))

(defun lacuna-show-goal ()
  "Open the goal view, which then follows point."
  (interactive)
  (lacuna--show (or (plist-get (lacuna--request :lacuna/goalView) :text) "")))

(defun lacuna--update-view (place)
  "Refresh the goal view in the background, if point is still at PLACE."
  (when (and (equal place (lacuna--place)) (eglot-current-server))
    (jsonrpc-async-request
     (lacuna--server) :lacuna/goalView (eglot--TextDocumentPositionParams)
     :success-fn (lambda (view)
                   (when (and view (buffer-live-p (car place)) (get-buffer-window lacuna--view))
                     (with-current-buffer (car place)
                       (when (equal place (lacuna--place)) (lacuna--show (plist-get view :text)))))))))

(defun lacuna--follow-point ()
  "Refresh the goal view soon, if it is shown and out of date."
  (when (and (get-buffer-window lacuna--view) (not (equal lacuna--viewed (lacuna--place))))
    (when lacuna--view-timer (cancel-timer lacuna--view-timer))
    (setq lacuna--view-timer (run-with-timer 0.03 nil #'lacuna--update-view (lacuna--place)))))

;;;; Holes

(defun lacuna--goals ()
  "Return the buffer's goals, of which there must be one."
  (or (append (lacuna--request :lacuna/goals) nil) (user-error "No goals")))

(defun lacuna-next-goal ()
  "Go to the next hole, or from the last to the first."
  (interactive)
  (let ((goals (lacuna--goals)))
    (goto-char (lacuna--edge (seq-find (lambda (goal) (> (lacuna--edge goal :start) (point))) goals (car goals))
                             :start))))

(defun lacuna-previous-goal ()
  "Go to the previous hole, or from the first to the last."
  (interactive)
  (let ((goals (reverse (lacuna--goals))))
    (goto-char (lacuna--edge (seq-find (lambda (goal) (< (lacuna--edge goal :end) (point))) goals (car goals))
                             :start))))

(defun lacuna--act (&rest kinds)
  "Apply the hole action of one of KINDS, asking which where there are several."
  (let* ((here (eglot--TextDocumentPositionParams))
         (position (plist-get here :position))
         (only (vconcat (mapcar (lambda (kind) (concat "refactor.rewrite." kind)) kinds)))
         (actions (append (lacuna--request :textDocument/codeAction
                                           `(:textDocument ,(plist-get here :textDocument)
                                             :range (:start ,position :end ,position)
                                             :context (:diagnostics [] :only ,only)))
                          nil))
         (menu (cl-loop for action in actions
                        when (plist-get action :edit)
                        collect (cons (plist-get action :title) (plist-get action :edit))))
         (edit (cdr (if (cdr menu) (assoc (completing-read "Action: " menu nil t) menu) (car menu)))))
    (unless edit
      (user-error "%s" (or (plist-get (plist-get (car actions) :disabled) :reason) "This action does not apply here")))
    (if-let* ((versioned (plist-get edit :documentChanges)))
        (eglot--apply-text-edits (plist-get (elt versioned 0) :edits)
                                 (plist-get (plist-get (elt versioned 0) :textDocument) :version))
      (eglot--apply-text-edits (cadr (plist-get edit :changes))))))

(defun lacuna-give ()
  "Replace the hole by its draft, which is asked for if there is none."
  (interactive)
  (let ((goal (plist-get (lacuna--request :lacuna/goalView) :current)))
    (when (equal (plist-get goal :draft) "")
      (let ((draft (read-string "Give: " nil nil nil t))
            (brackets (plist-get goal :brackets)))
        (goto-char (lacuna--edge goal :start))
        (delete-region (point) (lacuna--edge goal :end))
        (save-excursion (insert (elt brackets 0) " " draft " " (elt brackets 1))))))
  (lacuna--act "give"))

(defun lacuna-refine ()
  "Apply the draft to new holes; without one, do as `lacuna-intro'."
  (interactive)
  (lacuna--act "refine" "intro"))

(defun lacuna-intro ()
  "Write the lambda, record or constructor that the goal calls for."
  (interactive)
  (lacuna--act "intro"))

(defun lacuna-split ()
  "Split on the variables in the draft, or on one that you choose."
  (interactive)
  (lacuna--act "split"))

(defun lacuna-solve ()
  "Fill the hole with what a short search finds."
  (interactive)
  (lacuna--act "solve"))

;;;; Questions

(defun lacuna--ask (command text)
  "Show the answer to the server's COMMAND about TEXT, in the scope at point."
  (lacuna--show (lacuna--request :workspace/executeCommand
                                 `(:command ,command
                                   :arguments [(:text ,text ,@(eglot--TextDocumentPositionParams))]))))

(defun lacuna-infer (term)
  "Show the type of TERM."
  (interactive "MType of: ")
  (lacuna--ask "lacuna.infer" term))

(defun lacuna-normalize (term)
  "Show the normal form of TERM."
  (interactive "MNormalise: ")
  (lacuna--ask "lacuna.normalize" term))

(defun lacuna-module-contents (name)
  "List the module NAME."
  (interactive "MModule: ")
  (lacuna--ask "lacuna.moduleContents" name))

(defun lacuna-why-in-scope (name)
  "Say why NAME is in scope."
  (interactive "MName: ")
  (lacuna--ask "lacuna.whyInScope" name))

(defun lacuna-search-about (names)
  "List the definitions whose types mention all of NAMES."
  (interactive "MNames: ")
  (lacuna--ask "lacuna.searchAbout" names))

;;;; Unicode input

(defvar lacuna--symbols nil
  "The server's sequences and their symbols, as an alist.")

(defun lacuna--symbols ()
  "Return the server's sequences, asking for them the first time."
  (or lacuna--symbols
      (setq lacuna--symbols (cl-loop for (key symbol) on (lacuna--request :lacuna/unicode) by #'cddr
                                     collect (cons (substring (symbol-name key) 1) symbol)))))

(defun lacuna--expand-sequence ()
  "Turn the sequence before point into its symbol, once it can grow no longer."
  (when (and (memq major-mode lacuna-unicode-modes)
             (not current-input-method)
             (looking-back "\\\\\\([^ \t\n\\]*\\)\\(.\\|\n\\)" (max (point-min) (- (point) 24))))
    (let* ((start (match-beginning 0))
           (key (match-string-no-properties 1))
           (longer (concat key (match-string-no-properties 2)))
           (symbols (lacuna--symbols))
           (completion-ignore-case nil)
           (found (and (null (remove longer (all-completions longer symbols)))
                       (or (assoc longer symbols) (assoc key symbols)))))
      (when found
        (save-excursion
          (goto-char start)
          (insert (cdr found))
          (delete-char (1+ (length (car found)))))))))

;;;; The minor mode

(dolist (binding '(("C-c C-," . lacuna-show-goal)
                   ("C-c C-l" . lacuna-show-goal)
                   ("C-c C-f" . lacuna-next-goal)
                   ("C-c C-b" . lacuna-previous-goal)
                   ("C-c C-SPC" . lacuna-give)
                   ("C-c C-@" . lacuna-give)
                   ("C-c C-r" . lacuna-refine)
                   ("C-c C-i" . lacuna-intro)
                   ("C-c C-c" . lacuna-split)
                   ("C-c C-a" . lacuna-solve)
                   ("C-c C-d" . lacuna-infer)
                   ("C-c C-n" . lacuna-normalize)
                   ("C-c C-o" . lacuna-module-contents)
                   ("C-c C-w" . lacuna-why-in-scope)
                   ("C-c C-z" . lacuna-search-about)))
  ;; In the major modes' own map, so that no key of `agda2-mode' is hidden.
  (define-key lacuna-base-mode-map (kbd (car binding)) (cdr binding)))

(define-minor-mode lacuna-mode
  "Let the goal view follow point, and turn backslash sequences into symbols."
  :lighter " Lacuna"
  (let ((change (if lacuna-mode
                    (lambda (hook function) (add-hook hook function nil t))
                  (lambda (hook function) (remove-hook hook function t)))))
    (funcall change 'post-command-hook #'lacuna--follow-point)
    (funcall change 'post-self-insert-hook #'lacuna--expand-sequence)))

(defun lacuna--follow-eglot ()
  "Turn `lacuna-mode' on in the buffers that Lacuna manages, and off in others."
  (lacuna-mode (if (and (eglot-managed-p) (cl-typep (eglot-current-server) 'lacuna-server)) 1 -1)))

(add-hook 'eglot-managed-mode-hook #'lacuna--follow-eglot)

(provide 'lacuna)
;;; lacuna.el ends here
