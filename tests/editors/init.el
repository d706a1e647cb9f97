;;; init.el --- The settings of a user without agda-mode  -*- lexical-binding: t; -*-

;;; Code:

(require 'lacuna)

(setq auto-mode-alist (rassq-delete-all 'agda2-mode auto-mode-alist)
      auto-save-default nil
      create-lockfiles nil
      inhibit-startup-screen t
      lacuna-sequences '(("nat" "ℕ")))

;; The tests wait for this.
(setq-default header-line-format '(lacuna-mode "Lacuna is ready"))

;;; init.el ends here
