//! What the client can do, and what we tell it that we can.

use lacuna_base::ActionKind;
use lacuna_ide::Encoding;
use serde_json::{Value, json};

use super::requests::{TOKEN_TYPES, command_names};

/// The client's capabilities, as it sent them. Whatever is missing or malformed counts as not supported.
#[derive(Default)]
pub struct Capabilities(pub Value);

impl Capabilities {
    /// Whether the entry at a path such as `/workspace/applyEdit` is true, or an object.
    pub fn has(&self, path: &str) -> bool {
        self.0.pointer(path).is_some_and(|value| value == true || value.is_object())
    }

    pub fn list(&self, path: &str) -> &[Value] {
        self.0.pointer(path).and_then(Value::as_array).map_or(&[], Vec::as_slice)
    }

    /// A client that cannot be told to pull again would miss Agda's verdict and changes on disk.
    pub fn pulls_diagnostics(&self) -> bool {
        self.has("/textDocument/diagnostic") && self.has("/workspace/diagnostics/refreshSupport")
    }

    /// The client's first choice.
    pub fn encoding(&self) -> (&'static str, Encoding) {
        let known = [("utf-16", Encoding::Utf16), ("utf-8", Encoding::Utf8), ("utf-32", Encoding::Utf32)];
        let mut offered = self.list("/general/positionEncodings").iter();
        offered.find_map(|offer| known.into_iter().find(|(name, _)| offer == name)).unwrap_or(known[0])
    }

    pub fn initialize_result(&self) -> Value {
        let mut ours = json!({
            "positionEncoding": self.encoding().0,
            "textDocumentSync": {"openClose": true, "change": 2, "save": {"includeText": false}},
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "documentSymbolProvider": true,
            "workspaceSymbolProvider": true,
            "foldingRangeProvider": true,
            "selectionRangeProvider": true,
            "inlayHintProvider": true,
            "renameProvider": true,
            "codeActionProvider": true,
            "completionProvider": {"triggerCharacters": [".", "\\"]},
            "signatureHelpProvider": {"triggerCharacters": [" "]},
            "semanticTokensProvider": {
                "legend": {"tokenTypes": TOKEN_TYPES, "tokenModifiers": ["definition"]},
                "full": true,
            },
            "executeCommandProvider": {"commands": command_names()},
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
        });
        if self.pulls_diagnostics() {
            ours["diagnosticProvider"] = json!({"interFileDependencies": true, "workspaceDiagnostics": false});
        }
        if self.has("/textDocument/rename/prepareSupport") {
            ours["renameProvider"] = json!({"prepareProvider": true});
        }
        if self.has("/textDocument/codeAction/codeActionLiteralSupport") {
            ours["codeActionProvider"] = json!({"codeActionKinds": ActionKind::ALL.map(ActionKind::name)});
        }
        json!({"capabilities": ours, "serverInfo": {"name": "lacuna", "version": env!("CARGO_PKG_VERSION")}})
    }
}
