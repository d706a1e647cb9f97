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

(require 'lacuna-input)
(require 'lacuna-view)
(require 'subr-x)

;;;; Talking to the server

(defun lacuna--reduction ()
  "Return how far the prefix argument asks to normalise, as in agda-mode."
  (pcase current-prefix-arg ('nil "simplified") ('(16) "normal") ('(64) "headNormal") (_ "none")))

(defun lacuna--take-step (steps)
  "Make the edits of one of STEPS, asking which where there are several."
  (let* ((menu (mapcar (lambda (step) (cons (plist-get step :title) step)) steps))
         (step (cdr (if (cdr menu) (assoc (completing-read "Action: " menu nil t) menu) (car menu)))))
    (when step
      (unless (seq-empty-p (plist-get step :edits))
        (let ((inhibit-message t))
          (eglot--apply-text-edits (plist-get step :edits))))
      (goto-char (eglot--lsp-position-to-point (plist-get step :cursor))))))

(defun lacuna--read (reply)
  "Ask the user what the server's REPLY wants to know."
  (let ((choices (append (plist-get reply :suggestions) nil))
        ;; The input method's guidance waits for a key, which a keyboard macro may not have.
        (input-method-verbose-flag (and (not executing-kbd-macro) input-method-verbose-flag)))
    (read-string (format "%s%s: " (plist-get reply :prompt) (if choices (format " [%s]" (string-join choices " ")) ""))
                 nil nil nil t)))

(defun lacuna--interact (command &optional text)
  "Do the server's COMMAND at point, with TEXT in place of the hole's draft."
  (let ((params `(:command ,command :reduction ,(lacuna--reduction)
                  :readOnly ,(or (and buffer-read-only t) :json-false)
                  ,@(and text (list :text text)) ,@(lacuna--view-params))))
    (if (equal command "solve")
        (lacuna--request-patiently :lacuna/interact params (apply-partially #'lacuna--follow command))
      (lacuna--follow command (lacuna--request :lacuna/interact params)))))

(defun lacuna--follow (command reply)
  "Do what the server's REPLY to COMMAND asks for."
  (when (plist-get reply :prompt)
    (lacuna--interact command (let ((current-prefix-arg nil)) (lacuna--read reply))))
  (lacuna--take-step (plist-get reply :steps))
  (when-let* ((next (plist-get reply :next))) (lacuna--interact next))
  (when-let* ((copy (plist-get reply :copy))) (kill-new copy))
  (when-let* ((lines (plist-get reply :lines))) (lacuna--show lines t))
  (when-let* ((refusal (plist-get reply :refusal))) (user-error "%s" refusal)))

(defun lacuna--selection ()
  "Return the active region's text, or nil."
  (when (use-region-p)
    (setq deactivate-mark t)
    (buffer-substring-no-properties (region-beginning) (region-end))))

;;;; Commands

(defmacro lacuna--define-commands (&rest rows)
  "Define a command for each of ROWS.
A row has its name, its keys, the server's name for it and its
documentation, and then t if it asks about the region."
  `(progn
     ,@(cl-loop for (name keys command documentation takes-region) in rows
                collect `(defun ,name (&optional text)
                           ,(concat documentation "\nTEXT, if given, stands in for the hole's draft.")
                           (interactive ,@(and takes-region '((list (lacuna--selection)))))
                           (lacuna--interact ,command text))
                ;; In the major modes' own map, so that no key of `agda2-mode' is hidden.
                collect `(dolist (key ',keys) (define-key lacuna-base-mode-map (kbd key) #',name)))))

(lacuna--define-commands
 (lacuna-show-goal ("C-c C-,") "goal" "Show the goal and its context.")
 (lacuna-goal-and-type ("C-c C-.") "goalAndType" "Show the goal, its context, and the draft's type.")
 (lacuna-goal-and-term ("C-c C-;") "goalAndTerm" "Show the goal, its context, and the elaborated draft.")
 (lacuna-goal-type ("C-c C-t") "goalType" "Show the goal alone.")
 (lacuna-context ("C-c C-e") "context" "Show the context alone.")
 (lacuna-all-goals ("C-c C-l" "C-c C-?") "allGoals" "Show all goals and errors.")
 (lacuna-constraints ("C-c C-=") "constraints" "Show the constraints that are left.")
 (lacuna-next-goal ("C-c C-f") "next" "Go into the next hole, or from the last to the first.")
 (lacuna-previous-goal ("C-c C-b") "previous" "Go into the previous hole, or from the first to the last.")
 (lacuna-give ("C-c C-SPC" "C-c C-@") "give" "Replace the hole by its draft.")
 (lacuna-give-elaborated ("C-c C-m") "giveElaborated" "Replace the hole by its elaborated draft.")
 (lacuna-refine ("C-c C-r") "refine" "Apply the draft to new holes; without one, do as `lacuna-intro'.")
 (lacuna-intro ("C-c C-i") "intro" "Write the lambda, record or constructor that the goal calls for.")
 (lacuna-split ("C-c C-c") "split" "Split on the variables in the draft.")
 (lacuna-solve ("C-c C-a") "solve" "Fill the hole with what a search finds.")
 (lacuna-lemma ("C-c C-u") "lemma" "Refine with a lemma of the project or its libraries that fits the goal.")
 (lacuna-solve-constraints ("C-c C-s") "solveConstraints" "Fill this hole, or all, with what unification has found.")
 (lacuna-helper-type ("C-c C-h") "helperType" "Show and copy the type of the helper that the draft calls.")
 (lacuna-infer ("C-c C-d") "infer" "Show the type of the region, the draft or a term." t)
 (lacuna-normalize ("C-c C-n") "normalize" "Show the normal form of the region, the draft or a term." t)
 (lacuna-module-contents ("C-c C-o") "moduleContents" "List a module." t)
 (lacuna-why-in-scope ("C-c C-w") "whyInScope" "Say why a name is in scope." t)
 (lacuna-search-about ("C-c C-z") "searchAbout" "List the definitions whose types mention some names." t))

(define-key lacuna-base-mode-map (kbd "C-c C-x C-h") #'lacuna-toggle-hidden)
(define-key lacuna-base-mode-map (kbd "C-c C-x C-r") #'eglot-reconnect)

;;;; The minor mode

(define-minor-mode lacuna-mode
  "Let the goal view follow point, colour names, and turn on backslash input."
  :lighter " Lacuna"
  :group 'lacuna
  (let ((change (if lacuna-mode
                    (lambda (hook function) (add-hook hook function nil t))
                  (lambda (hook function) (remove-hook hook function t)))))
    (funcall change 'post-command-hook #'lacuna--follow-point)
    (funcall change 'after-change-functions #'lacuna--colour-soon))
  (when lacuna-mode
    (lacuna--colour-soon)
    (lacuna--start-input)))

(defun lacuna--follow-eglot ()
  "Turn `lacuna-mode' on in the buffers that Lacuna manages, and off in others."
  (lacuna-mode (if (and (eglot-managed-p) (cl-typep (eglot-current-server) 'lacuna-server)) 1 -1)))

(add-hook 'eglot-managed-mode-hook #'lacuna--follow-eglot)

(provide 'lacuna)
;;; lacuna.el ends here
