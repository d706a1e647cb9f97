// The goal view, which follows the cursor.
import * as vscode from "vscode";
import { goTo } from "./interact";
import type { Explanation, FromPage, Line, Reply, Shown, ToPage } from "./protocol";
import { isOurs, type Server, setting } from "./server";

const DELAY_MS = 30;

/** Changes whenever the view should. */
function whereabouts({ document, selection }: vscode.TextEditor): string {
  return JSON.stringify([document.uri.toString(), document.version, selection.active]);
}

export class GoalPanel {
  private panel?: vscode.WebviewPanel;
  private wasOpened = false;
  private editor?: vscode.TextEditor;
  private shown: Shown = { lines: [], showsHidden: false };
  /** Where a key asked for what is shown, which stays until the cursor moves. */
  private answeredAt?: string;
  private pin?: { document: vscode.TextDocument; offset: number };
  private width = 60;
  private timer?: NodeJS.Timeout;
  private latest = 0;

  constructor(
    private readonly server: Server,
    private readonly home: vscode.Uri,
  ) {}

  open(): void {
    this.wasOpened = true;
    if (this.panel) {
      this.panel.reveal(undefined, true);
      return;
    }
    const where = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const options = { enableScripts: true, localResourceRoots: [this.home] };
    this.panel = vscode.window.createWebviewPanel("lacuna.goals", "Goals", where, options);
    this.panel.onDidDispose(() => (this.panel = undefined));
    const { webview } = this.panel;
    const link = (file: string) => webview.asWebviewUri(vscode.Uri.joinPath(this.home, file)).toString();
    const policy = `default-src 'none'; style-src ${webview.cspSource}; script-src ${webview.cspSource}`;
    webview.html = `<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="${policy}">
      <link rel="stylesheet" href="${link("media/page.css")}">
      </head><body><main></main><script src="${link("out/page.js")}"></script></body></html>`;
    webview.onDidReceiveMessage((message: FromPage) => this.receive(message));
  }

  presentation(): { width: number; showHidden: boolean } {
    return { width: this.width, showHidden: this.shown.showsHidden };
  }

  answer(editor: vscode.TextEditor, lines: Line[]): void {
    this.latest += 1;
    this.editor = editor;
    this.answeredAt = whereabouts(editor);
    this.open();
    this.show({ lines });
  }

  toggleHidden(): void {
    this.show({ showsHidden: !this.shown.showsHidden });
    this.redraw();
  }

  /** Keeps the goal at the cursor in view wherever the cursor goes, or lets go of the one that is kept. */
  togglePin(): void {
    const { editor } = this;
    const here = editor && { document: editor.document, offset: editor.document.offsetAt(editor.selection.active) };
    this.pin = this.pin ? undefined : here;
    this.redraw();
  }

  followEdits({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (this.pin?.document !== document) return;
    for (const { rangeOffset, rangeLength, text } of contentChanges.toSorted((a, b) => b.rangeOffset - a.rangeOffset)) {
      const { offset } = this.pin;
      if (rangeOffset < offset) this.pin.offset = Math.max(rangeOffset, offset + text.length - rangeLength);
    }
  }

  updateSoon(): void {
    clearTimeout(this.timer);
    // A request fails when a newer edit overtakes it, and that edit asks again.
    this.timer = setTimeout(() => void this.update().catch(() => undefined), DELAY_MS);
  }

  private redraw(): void {
    this.answeredAt = undefined;
    this.updateSoon();
  }

  private post(message: ToPage): void {
    void this.panel?.webview.postMessage(message);
  }

  private show(change: Partial<Shown>): void {
    this.shown = { ...this.shown, ...change };
    this.post(this.shown);
  }

  private pinnedPlace(): object | undefined {
    const convert = this.server.client.code2ProtocolConverter;
    const { pin } = this;
    return pin && convert.asTextDocumentPositionParams(pin.document, pin.document.positionAt(pin.offset));
  }

  private async receive(message: FromPage): Promise<void> {
    const { editor } = this;
    if (message.kind === "width") {
      this.width = message.columns;
      this.show({});
      this.updateSoon();
    } else if (message.kind === "pin") this.togglePin();
    else if (message.kind === "hidden") this.toggleHidden();
    else if (message.kind === "visit" && editor) {
      const shown = await vscode.window.showTextDocument(editor.document, editor.viewColumn);
      goTo(shown, new vscode.Position(message.target.line, message.target.character));
      await vscode.commands.executeCommand("lacuna.enterGoal");
    } else if ("name" in message && editor) {
      const { name } = message;
      const place = message.isPinned ? this.pinnedPlace() : this.server.place(editor);
      const found = await this.server.client.sendRequest<Explanation | null>("lacuna/name", { ...place, name });
      if (found && message.kind === "hover") this.post({ name, hover: found.hover });
      else if (found?.location) {
        const { uri, range } = this.server.client.protocol2CodeConverter.asLocation(found.location);
        goTo(await vscode.window.showTextDocument(uri, { viewColumn: editor.viewColumn }), range.start);
      }
    }
  }

  private async ask(place: object, command: string): Promise<Reply | null> {
    return this.server.client.sendRequest("lacuna/interact", { ...place, ...this.presentation(), command });
  }

  /** A goal that has been filled is let go. */
  private async pinnedGoal(): Promise<Shown["pinned"]> {
    const [pin, place] = [this.pin, this.pinnedPlace()];
    const reply = place && (await this.ask(place, "goalAndContext"));
    if (reply?.refusal !== undefined && this.pin === pin) this.pin = undefined;
    if (!this.pin || !reply?.lines) return undefined;
    const { document, offset } = this.pin;
    const title = `${vscode.workspace.asRelativePath(document.uri)}:${String(document.positionAt(offset).line + 1)}`;
    return { title, lines: reply.lines.filter((line) => line.role !== "state") };
  }

  private async update(): Promise<void> {
    // No editor is active while the view itself has the focus.
    const editor = vscode.window.activeTextEditor ?? this.editor;
    const mayOpen = !this.wasOpened && setting("openGoalView") === true;
    if (!editor || !isOurs(editor.document) || editor.document.isClosed || !(this.panel || mayOpen)) return;
    if (whereabouts(editor) === this.answeredAt) return;
    const ticket = (this.latest += 1);
    const [view, pinned] = await Promise.all([this.ask(this.server.place(editor), "view"), this.pinnedGoal()]);
    if (!view?.lines || ticket !== this.latest) return;
    if (mayOpen && view.lines.some((line) => line.role === "goal")) this.open();
    this.editor = editor;
    this.answeredAt = undefined;
    this.show({ lines: view.lines, pinned });
  }
}
