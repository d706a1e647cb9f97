// Backslash input: a sequence becomes its symbol as soon as it can grow no longer.
import * as vscode from "vscode";
import type { Server } from "./server";

/** A backslash that the user typed, and what they typed after it, as offsets. */
interface Run {
  start: number;
  end: number;
}

export class UnicodeInput {
  private symbols = new Map<string, string>();
  private document?: vscode.TextDocument;
  private runs: Run[] = [];

  async load(server: Server): Promise<void> {
    const table = await server.client.sendRequest<Record<string, string>>("lacuna/unicode", {});
    this.symbols = new Map(Object.entries(table));
  }

  /** VS Code refuses an edit that a keystroke has overtaken. The run then stays, and that keystroke tries again. */
  async onChange(editor: vscode.TextEditor, event: vscode.TextDocumentChangeEvent): Promise<void> {
    const { document } = event;
    const isUndoOrRedo = event.reason !== undefined;
    if (document !== this.document || isUndoOrRedo) this.runs = [];
    this.document = document;
    if (isUndoOrRedo) return;
    for (const change of event.contentChanges.toSorted((a, b) => b.rangeOffset - a.rangeOffset)) this.follow(change);

    const range = (start: number, end: number) => new vscode.Range(document.positionAt(start), document.positionAt(end));
    const edits: [vscode.Range, string][] = [];
    this.runs = this.runs.filter(({ start, end }) => {
      const key = this.finishedKey(document.getText(range(start + 1, end)));
      const symbol = this.symbols.get(key ?? "");
      if (key !== undefined && symbol !== undefined) edits.push([range(start, start + 1 + key.length), symbol]);
      return key === undefined || symbol !== undefined;
    });
    if (edits.length === 0) return;
    await editor.edit((builder) => {
      for (const [sequence, symbol] of edits) builder.replace(sequence, symbol);
    });
  }

  private follow({ rangeOffset, rangeLength, text }: vscode.TextDocumentContentChangeEvent): void {
    const growth = text.length - rangeLength;
    this.runs = this.runs.flatMap(({ start, end }) => {
      if (rangeOffset + rangeLength <= start) return [{ start: start + growth, end: end + growth }];
      if (rangeOffset > start && rangeOffset <= end) return [{ start, end: Math.max(end + growth, rangeOffset) }];
      return rangeOffset > end ? [{ start, end }] : [];
    });
    if (text === "\\") this.runs.push({ start: rangeOffset, end: rangeOffset + 1 });
  }

  /** The sequence that `typed` starts with, or undefined while it can still grow. */
  private finishedKey(typed: string): string | undefined {
    const keys = [...this.symbols.keys()];
    for (let length = 1; length <= typed.length; length += 1) {
      const key = typed.slice(0, length);
      if (keys.some((other) => other !== key && other.startsWith(key))) continue;
      return this.symbols.has(key) ? key : key.slice(0, -1);
    }
    return undefined;
  }
}
