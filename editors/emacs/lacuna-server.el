;;; lacuna-server.el --- Starting and asking Lacuna  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; What Eglot must know of the server, and requests about the place of point.

;;; Code:

(require 'cl-lib)
(require 'eglot)
(require 'lacuna-modes)
(require 'project)

(defcustom lacuna-program "lacuna"
  "The server's program."
  :type 'string
  :risky t
  :group 'lacuna)

(defcustom lacuna-compiler "auto"
  "The Agda that is asked on save: \"auto\", \"off\" or a path."
  :type 'string
  :risky t
  :group 'lacuna)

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

(defun lacuna--has-library-file (folder)
  "Return non-nil if FOLDER has an `.agda-lib' file."
  (ignore-errors (directory-files folder nil "\\`[^.].*\\.agda-lib\\'\\|\\`\\.agda-lib\\'" t)))

(defun lacuna--library-project (folder)
  "Return the Agda library round FOLDER as a project, when Eglot is asking."
  (when-let* ((root (and (bound-and-true-p eglot-lsp-context)
                         (locate-dominating-file folder #'lacuna--has-library-file))))
    (cons 'transient (expand-file-name root))))

(add-hook 'project-find-functions #'lacuna--library-project 90)

(defun lacuna-start ()
  "Start the server for this buffer, or say how to install it."
  (if (executable-find lacuna-program)
      (eglot-ensure)
    (message "%s" lacuna--missing)))

;; A newer Eglot would colour names too, and gives constructors the face of functions.
(add-hook 'lacuna-base-mode-hook #'lacuna--keep-own-colours)

(defun lacuna--keep-own-colours ()
  "Keep Eglot from drawing the server's semantic tokens in this buffer."
  (setq-local eglot-ignored-server-capabilities (cons :semanticTokensProvider eglot-ignored-server-capabilities)))

(defun lacuna--server ()
  "Return the server, once it has this buffer's newest text."
  (prog1 (or (eglot-current-server) (user-error "Lacuna is not running here; try M-x eglot"))
    (eglot--signal-textDocument/didChange)))

(defun lacuna--request (method params)
  "Send METHOD with PARAMS, and return the result."
  (condition-case failure
      (jsonrpc-request (lacuna--server) method params :timeout 60)
    (jsonrpc-error (user-error "%s" (alist-get 'jsonrpc-error-message (cddr failure))))))

(defun lacuna--request-patiently (method params function)
  "Send METHOD with PARAMS, and call FUNCTION on the result in this buffer.
Wait for it a second, and then let the user go on.  An edit ends the request."
  (let ((buffer (current-buffer))
        (tick (buffer-chars-modified-tick))
        (deadline (+ (float-time) 1))
        (state 'awaited)
        result)
    (jsonrpc-async-request
     (lacuna--server) method params
     :timeout 600 :error-fn (lambda (_) (setq state 'failed))
     :success-fn (lambda (answer)
                   (cond ((eq state 'awaited) (setq state 'answered result answer))
                         ((and (buffer-live-p buffer) (eql tick (buffer-chars-modified-tick buffer)))
                          (with-current-buffer buffer
                            (with-demoted-errors "%s" (funcall function answer)))))))
    (while (and (eq state 'awaited) (< (float-time) deadline))
      (accept-process-output nil 0.02))
    (pcase state
      ('answered (funcall function result))
      ('awaited (setq state 'left) (message "Searching…")))))

(defun lacuna--request-later (method params state function)
  "Send METHOD with PARAMS, and call FUNCTION on the result in this buffer.
Do not if the function STATE returns something else by then."
  (let ((buffer (current-buffer))
        (before (funcall state)))
    (jsonrpc-async-request
     (lacuna--server) method params
     :timeout 600 :error-fn #'ignore
     :success-fn (lambda (result)
                   (when (and result (buffer-live-p buffer))
                     (with-current-buffer buffer
                       (when (equal before (funcall state)) (funcall function result))))))))

(provide 'lacuna-server)
;;; lacuna-server.el ends here
