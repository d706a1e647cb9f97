// Backslash input: a sequence becomes its symbol as soon as it can grow no longer.
import * as vscode from "vscode";
import type { Server } from "./server";

interface Pending {
  /** Where the backslash stands. */
  start: vscode.Position;
  key: string;
  symbol: string;
}

export class UnicodeInput {
  private symbols = new Map<string, string>();
  private pending: Pending[] = [];
  private isWriting = false;

  async load(server: Server): Promise<void> {
    const table = await server.client.sendRequest<Record<string, string>>("lacuna/unicode", {});
    this.symbols = new Map(Object.entries(table));
  }

  async onChange(editor: vscode.TextEditor, { contentChanges, reason }: vscode.TextDocumentChangeEvent): Promise<void> {
    const [change] = contentChanges;
    // An opening bracket may arrive with its closing one, and a line break with its indentation.
    if (!change || reason !== undefined || !/^(?:[ -~]|\(\)|\[\]|\{\}|\r?\n *)$/.test(change.text)) return;
    const { start } = change.range;
    const key = /\\([!-[\]-~]*)$/.exec(editor.document.lineAt(start).text.slice(0, start.character))?.[1];
    if (key === undefined) return;
    const longer = key + change.text.charAt(0);
    if ([...this.symbols.keys()].some((other) => other !== longer && other.startsWith(longer))) return;
    const found = this.symbols.has(longer) ? longer : key;
    const symbol = this.symbols.get(found);
    if (symbol === undefined) return;
    this.pending.push({ start: start.translate(0, -key.length - 1), key: found, symbol });
    if (!this.isWriting) await this.write(editor);
  }

  /** VS Code refuses an edit that a keystroke has overtaken, so this tries until the sequences are gone. */
  private async write(editor: vscode.TextEditor): Promise<void> {
    const range = ({ start, key }: Pending) => new vscode.Range(start, start.translate(0, key.length + 1));
    const stands = (it: Pending) => editor.document.getText(range(it)) === `\\${it.key}`;
    this.isWriting = true;
    try {
      for (let tries = 0; tries < 50 && (this.pending = this.pending.filter(stands)).length > 0; tries += 1) {
        const replace = (builder: vscode.TextEditorEdit) => {
          for (const it of this.pending) builder.replace(range(it), it.symbol);
        };
        await editor.edit(replace, { undoStopBefore: true, undoStopAfter: false });
      }
    } finally {
      this.pending = [];
      this.isWriting = false;
    }
  }
}
