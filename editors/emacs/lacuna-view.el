;;; lacuna-view.el --- The goal view of Lacuna  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Draws the lines that the server lays out, and follows point.

;;; Code:

(require 'button)
(require 'lacuna-colours)

(defface lacuna-difference '((t :underline t :weight bold))
  "Where the goal and the draft's type differ."
  :group 'lacuna)

(defcustom lacuna-show-hidden nil
  "Whether the goal view shows hidden arguments."
  :type 'boolean
  :group 'lacuna)

(defconst lacuna--view "*Lacuna goals*")

(defconst lacuna--view-faces
  `(("label" . bold) ("faint" . shadow) ("error" . error) ("warning" . warning) ("done" . success)
    ("operator" . font-lock-keyword-face) ("number" . font-lock-constant-face) ,@lacuna--name-faces))

(defvar lacuna--view-timer nil)

(defvar lacuna--viewed nil
  "The buffer, point and modification count that the goal view was made for.")

(defvar lacuna--view-is-answer nil
  "Whether the view shows what a key asked for, which stays until point moves.")

(declare-function lacuna--interact "lacuna")

(define-derived-mode lacuna-view-mode special-mode "Goals"
  "The goal at point, the file's other goals, and its errors."
  (setq word-wrap t)
  (button-mode))

(defun lacuna--place ()
  "Return a value that changes whenever the goal view should."
  (list (current-buffer) (point) (buffer-chars-modified-tick)))

(defun lacuna--view-params ()
  "Return the place of point, and how the view wants types shown."
  (let ((window (get-buffer-window lacuna--view)))
    `(:width ,(1- (if window (window-body-width window) (frame-width)))
      :showHidden ,(or (and lacuna-show-hidden t) :json-false)
      ,@(eglot--TextDocumentPositionParams))))

(defun lacuna--visit (target)
  "Go to TARGET, which is a buffer and a position in it."
  (pop-to-buffer (car target))
  (goto-char (eglot--lsp-position-to-point (cdr target)))
  (lacuna--interact "enter"))

(defun lacuna--insert-line (line source)
  "Insert the server's LINE about the buffer SOURCE."
  (let ((start (point)))
    (seq-doseq (span (plist-get line :spans))
      (let ((faces (list (and (plist-get span :differs) 'lacuna-difference)
                         (cdr (assoc (plist-get span :style) lacuna--view-faces)))))
        (insert (propertize (plist-get span :text) 'face (or (delq nil faces) 'default)))))
    (when-let* ((target (plist-get line :target)))
      (add-text-properties start (point) `(button (t) category default-button action lacuna--visit
                                                  button-data (,source . ,target) follow-link t)))
    (insert "\n")))

(defun lacuna--show (lines &optional is-answer)
  "Show LINES in the goal view.  With IS-ANSWER they stay until point moves."
  (setq lacuna--viewed (lacuna--place)
        lacuna--view-is-answer is-answer)
  (let ((source (current-buffer))
        (inhibit-read-only t))
    (with-current-buffer (get-buffer-create lacuna--view)
      (unless (derived-mode-p 'lacuna-view-mode) (lacuna-view-mode))
      (erase-buffer)
      (save-excursion
        (seq-doseq (line lines) (lacuna--insert-line line source)))
      (display-buffer (current-buffer) '(display-buffer-in-side-window (side . bottom) (window-height . 12))))))

(defun lacuna--is-stale ()
  "Return non-nil if the goal view is shown, and may be drawn anew."
  (and (get-buffer-window lacuna--view)
       (not (and lacuna--view-is-answer (equal lacuna--viewed (lacuna--place))))))

(defun lacuna--update-view (place)
  "Refresh the goal view in the background, if point is still at PLACE."
  (when (and (equal place (lacuna--place)) (eglot-current-server) (lacuna--is-stale))
    (lacuna--request-later :lacuna/interact (lacuna--view-params) #'lacuna--place
                           (lambda (reply) (when (lacuna--is-stale) (lacuna--show (plist-get reply :lines)))))))

(defun lacuna--update-view-soon (&rest _)
  "Refresh the goal view in a moment."
  (when lacuna--view-timer (cancel-timer lacuna--view-timer))
  (setq lacuna--view-timer (run-with-timer 0.03 nil #'lacuna--update-view (lacuna--place))))

(defun lacuna--follow-point ()
  "Refresh the goal view soon, if point has moved since it was drawn."
  (when (and (get-buffer-window lacuna--view) (not (equal lacuna--viewed (lacuna--place))))
    (lacuna--update-view-soon)))

(cl-defmethod eglot-handle-notification :after
  ((_ lacuna-server) (_method (eql textDocument/publishDiagnostics)) &key &allow-other-keys)
  "Show Agda's verdict, and what other files have changed, in the goal view."
  (when (eq (window-buffer) (car lacuna--viewed))
    (with-current-buffer (window-buffer) (lacuna--update-view-soon))))

(defun lacuna-toggle-hidden ()
  "Show or hide the hidden arguments in the goal view."
  (interactive)
  (setq lacuna-show-hidden (not lacuna-show-hidden))
  (lacuna--interact "view"))

(provide 'lacuna-view)
;;; lacuna-view.el ends here
