// Does what the server replies to a command: prompts, edits, moves the cursor and shows lines.
import * as vscode from "vscode";
import type { GoalPanel } from "./panel";
import type { Reply, Step } from "./protocol";
import type { Server } from "./server";
import type { UnicodeInput } from "./unicode";

export interface Request {
  command: string;
  /** Stands in for the hole's draft. */
  text?: string;
  reduction?: string;
}

export function goTo(editor: vscode.TextEditor, position: vscode.Position): void {
  editor.selection = new vscode.Selection(position, position);
  editor.revealRange(editor.selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
}

export class Interaction {
  constructor(
    private readonly server: Server,
    private readonly panel: GoalPanel,
    private readonly input: UnicodeInput,
  ) {}

  async run(editor: vscode.TextEditor, request: Request): Promise<void> {
    const { version } = editor.document;
    const params = { ...this.server.place(editor), ...this.panel.presentation(), ...request };
    const reply = (await this.server.client.sendRequest<Reply | null>("lacuna/interact", params)) ?? {};
    if (reply.prompt !== undefined) {
      const text = await this.input.prompt(editor.document, reply.prompt, reply.suggestions?.join(" "));
      if (text !== undefined) await this.run(editor, { ...request, text });
    }
    const choices = (reply.steps ?? []).map((step) => ({ label: step.title, step }));
    const chosen = choices.length > 1 ? await vscode.window.showQuickPick(choices) : choices[0];
    if (chosen) await this.take(editor, chosen.step, version);
    if (reply.next !== undefined) await this.run(editor, { command: reply.next });
    if (reply.lines) this.panel.answer(editor, reply.lines);
    if (reply.copy !== undefined) await vscode.env.clipboard.writeText(reply.copy);
  }

  private async take(editor: vscode.TextEditor, { edits, cursor }: Step, version: number): Promise<void> {
    const convert = this.server.client.protocol2CodeConverter;
    const write = (builder: vscode.TextEditorEdit) => {
      for (const { range, newText } of edits) builder.replace(convert.asRange(range), newText);
    };
    const isDone = editor.document.version === version && (edits.length === 0 || (await editor.edit(write)));
    if (!isDone) throw new Error("The text has changed; try again");
    goTo(editor, convert.asPosition(cursor));
  }
}
