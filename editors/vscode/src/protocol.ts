// The results of Lacuna's own requests.
import type { Range } from "vscode-languageclient";

export interface Goal {
  range: Range;
  type: string | null;
  context: { name: string; type: string; note?: string }[];
}

export interface CurrentGoal extends Goal {
  normalForm: string | null;
  draft: string;
  draftType: string | null;
  brackets: [string, string];
}

export interface GoalView {
  current: CurrentGoal | null;
  goals: Goal[];
}

/** What the goal page shows: goals, or the answer to a question. */
export type Shown = GoalView | { answer: string };
