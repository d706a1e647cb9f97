// The goal view, which follows the cursor.
import * as vscode from "vscode";
import type { Position } from "vscode-languageclient";
import { goTo } from "./holes";
import type { GoalView, Shown } from "./protocol";
import { isOurs, type Server, setting } from "./server";

const DELAY_MS = 30;

export class GoalPanel {
  private panel?: vscode.WebviewPanel;
  private wasOpened = false;
  private editor?: vscode.TextEditor;
  private shown: Shown = { current: null, goals: [] };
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
    webview.onDidReceiveMessage(async (message: "ready" | Position) => {
      if (message === "ready") this.show(this.shown);
      else if (this.editor) {
        const editor = await vscode.window.showTextDocument(this.editor.document, this.editor.viewColumn);
        goTo(editor, new vscode.Position(message.line, message.character));
      }
    });
  }

  show(shown: Shown): void {
    this.latest += 1;
    this.shown = shown;
    void this.panel?.webview.postMessage(shown);
  }

  updateSoon(): void {
    clearTimeout(this.timer);
    // A request fails when a newer edit overtakes it, and that edit asks again.
    this.timer = setTimeout(() => void this.update().catch(() => undefined), DELAY_MS);
  }

  private async update(): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    const mayOpen = !this.wasOpened && setting("openGoalView") === true;
    if (!editor || !isOurs(editor.document) || !(this.panel || mayOpen)) return;
    const ticket = (this.latest += 1);
    const view = await this.server.ask<GoalView | null>("lacuna/goalView", editor);
    if (!view || ticket !== this.latest) return;
    if (view.current && mayOpen) this.open();
    this.editor = editor;
    this.show(view);
  }
}
