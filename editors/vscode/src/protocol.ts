// The results of Lacuna's own requests, and what the extension and the goal page tell each other.
import type { Location, Position, TextEdit } from "vscode-languageclient";

export interface Span {
  text: string;
  style?: string;
  name?: string;
  differs?: boolean;
}

export interface Line {
  role: string;
  spans: Span[];
  target?: Position;
}

export interface Step {
  title: string;
  edits: TextEdit[];
  cursor: Position;
}

export interface Reply {
  prompt?: string;
  suggestions?: string[];
  steps?: Step[];
  next?: string;
  lines?: Line[];
  copy?: string;
  refusal?: string;
}

export interface Explanation {
  hover: string;
  location: Location | null;
}

export interface Shown {
  lines: Line[];
  pinned?: { title: string; lines: Line[] };
  showsHidden: boolean;
}

export type ToPage = Shown | { hover: string; name: string };

export type FromPage =
  | { kind: "width"; columns: number }
  | { kind: "visit"; target: Position }
  | { kind: "hover" | "definition"; name: string; isPinned: boolean }
  | { kind: "pin" | "hidden" };
