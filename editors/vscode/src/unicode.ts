// Backslash input, in the editor and in prompts: a sequence becomes its symbol once no key can change it.
import * as vscode from "vscode";
import { Sequences } from "./sequences";
import { hasKeys, type Server, setting } from "./server";

/** A prompt's text is rewritten in a pause, since a key typed at that moment would be lost. */
const PROMPT_PAUSE_MS = 150;
const PAIRS = ["{}", "()", "[]", '""'];

/** A backslash that the user typed and what they typed after it, as offsets. */
interface Run {
  start: number;
  end: number;
  /** How many closing brackets the editor has put after it. */
  closers: number;
}

/** Whether a backslash here is in a string, a character, or the prose of a TeX file. */
function isLiteralAt(document: vscode.TextDocument, position: vscode.Position): boolean {
  const line = document.lineAt(position).text.slice(0, position.character);
  if (line.replace(/'"'|\\./g, "").split('"').length % 2 === 0 || /(^|[ (])'$/.test(line)) return true;
  if (!/\.lagda(\.tex)?$/.test(document.fileName)) return false;
  const before = document.getText(new vscode.Range(new vscode.Position(0, 0), position));
  return [...before.matchAll(/^[^%\n]*\\(begin|end)\{code\}/gm)].at(-1)?.[1] !== "begin";
}

export class UnicodeInput {
  private sequences = new Sequences({});
  private isOn = true;
  private document?: vscode.TextDocument;
  private runs: Run[] = [];
  /** What our own edit writes, which starts no run. */
  private writing: string[] = [];
  private readonly status = vscode.window.createStatusBarItem(vscode.StatusBarAlignment.Left);

  async load(server: Server): Promise<void> {
    const table = await server.client.sendRequest<Record<string, string[]>>("lacuna/unicode", { alternatives: true });
    this.sequences = new Sequences({ ...table, ...(setting("sequences") as Record<string, string | string[]>) });
  }

  toggle(): void {
    this.isOn = !this.isOn;
    vscode.window.setStatusBarMessage(`Backslash input is ${this.isOn ? "on" : "off"}`, 3000);
  }

  private isWanted(document: vscode.TextDocument): boolean {
    return this.isOn && hasKeys(document) && [setting("unicodeInput")].flat().includes(document.languageId);
  }

  async onChange(editor: vscode.TextEditor, event: vscode.TextDocumentChangeEvent): Promise<void> {
    const { document } = event;
    const isIgnored = event.reason !== undefined || !this.isWanted(document);
    if (document !== this.document || isIgnored) this.runs = [];
    this.document = document;
    if (isIgnored) return;
    for (const change of event.contentChanges.toSorted((a, b) => b.rangeOffset - a.rangeOffset)) {
      this.follow(change);
      const { rangeOffset, rangeLength, range, text } = change;
      const isTyped = text === "\\" && !(rangeLength > 0 && this.writing.includes(text));
      if (!isTyped || isLiteralAt(document, range.start)) continue;
      this.runs.push({ start: rangeOffset, end: rangeOffset + 1, closers: 0 });
    }
    await this.settle(editor, false);
  }

  /**
   * Replaces the sequences that are complete, or with `isFinal` all of them. VS Code refuses an edit that a keystroke
   * has overtaken. The run then stays, and that keystroke tries again.
   */
  async settle(editor: vscode.TextEditor, isFinal: boolean): Promise<void> {
    const { document } = editor;
    if (document !== this.document) return;
    const range = (from: number, to: number) => new vscode.Range(document.positionAt(from), document.positionAt(to));
    const edits: [vscode.Range, string][] = [];
    let [covered, choices] = [0, [] as string[]];
    this.runs = this.runs.toSorted((a, b) => a.start - b.start).filter(({ start, end, closers }) => {
      // Some sequences have a second backslash.
      if (start < covered) return true;
      const typed = document.getText(range(start + 1, end));
      const match = this.sequences.match(typed, isFinal);
      covered = match ? start + 1 + match.length : end;
      if (!match) choices = this.sequences.choices(typed);
      if (match?.text === undefined) return !match;
      if (match.text === `\\${typed.slice(0, match.length)}`) return false;
      edits.push([range(start, covered), match.text]);
      const unused = Math.min(closers, typed.slice(0, match.length).replace(/[^{(["]/g, "").length);
      if (unused > 0) edits.push([range(end + closers - unused, end + closers), ""]);
      return true;
    });
    this.status.text = choices.slice(0, 9).map((symbol, at) => `${String(at + 1)} ${symbol}`).join("  ");
    if (choices.length > 1) this.status.show();
    else this.status.hide();
    if (edits.length === 0) return;
    this.writing = edits.map(([, text]) => text);
    const write = (builder: vscode.TextEditorEdit) => {
      for (const [sequence, symbol] of edits) builder.replace(sequence, symbol);
    };
    await editor.edit(write, { undoStopBefore: false, undoStopAfter: false });
  }

  /** A cursor that leaves a sequence ends it. */
  async onMove({ textEditor: editor, kind }: vscode.TextEditorSelectionChangeEvent): Promise<void> {
    const cursors = editor.selections.map((it) => editor.document.offsetAt(it.active));
    const isInside = this.runs.some(({ start, end }) => cursors.some((it) => start < it && it <= end));
    if (!isInside && kind !== undefined) await this.settle(editor, true);
  }

  private follow({ rangeOffset, rangeLength, text }: vscode.TextDocumentContentChangeEvent): void {
    const growth = text.length - rangeLength;
    this.runs = this.runs.flatMap((run) => {
      const { start, end, closers } = run;
      if (rangeOffset + rangeLength <= start) return [{ start: start + growth, end: end + growth, closers }];
      if (rangeOffset <= start) return [];
      if (rangeOffset > end) return [run];
      if (rangeOffset === end && PAIRS.includes(text)) return [{ start, end: end + 1, closers: closers + 1 }];
      if (rangeOffset === end && growth === 0 && closers > 0) return [{ start, end: end + 1, closers: closers - 1 }];
      // Deleting an opening bracket takes its closing one along.
      const taken = Math.max(0, rangeOffset + rangeLength - end);
      return [{ start, end: end + growth + taken, closers: Math.max(0, closers - taken) }];
    });
  }

  /** Asks for a line of text, with the input that `document` has. */
  prompt(document: vscode.TextDocument, title: string, placeholder?: string): Promise<string | undefined> {
    const box = Object.assign(vscode.window.createInputBox(), { title, placeholder });
    let [done, timer]: [string, NodeJS.Timeout?] = [""];
    const converted = (isFinal: boolean) => {
      if (!this.isWanted(document)) return box.value;
      const kept = box.value.startsWith(done) ? done : "";
      const [more, pending] = this.sequences.convert(box.value.slice(kept.length), isFinal);
      done = kept + more;
      return done + pending;
    };
    return new Promise((resolve) => {
      box.onDidChangeValue(() => {
        clearTimeout(timer);
        timer = setTimeout(() => {
          const text = converted(false);
          if (text !== box.value) box.value = text;
        }, PROMPT_PAUSE_MS);
      });
      box.onDidAccept(() => {
        resolve(converted(true));
        box.hide();
      });
      box.onDidHide(() => {
        clearTimeout(timer);
        resolve(undefined);
        box.dispose();
      });
      box.show();
    });
  }
}
