// The table of backslash sequences, and what a typed text comes to.

/** The first `length` letters after a backslash become `text`. With no text the backslash stays. */
export interface Match {
  length: number;
  text?: string;
}

export class Sequences {
  private readonly symbols: Map<string, string[]>;
  /** The proper prefixes of the sequences. */
  private readonly prefixes = new Set<string>();

  constructor(table: Record<string, string | string[]>) {
    this.symbols = new Map(Object.entries(table).map(([key, symbols]) => [key, [symbols].flat()]));
    for (const key of this.symbols.keys()) {
      for (let length = 0; length < key.length; length += 1) this.prefixes.add(key.slice(0, length));
    }
  }

  choices(typed: string): string[] {
    return this.symbols.get(typed) ?? [];
  }

  /** Undefined while another key could change the outcome, unless none will come. */
  match(typed: string, isFinal: boolean): Match | undefined {
    if (!isFinal && (this.prefixes.has(typed) || this.choices(typed).length > 1)) return undefined;
    for (let length = typed.length; length > 0; length -= 1) {
      const choices = this.choices(typed.slice(0, length));
      const picked = choices.length > 1 && /[1-9]/.test(typed.charAt(length)) && choices[Number(typed[length]) - 1];
      if (picked) return { length: length + 1, text: picked };
      if (choices.length > 0) return { length, text: choices[0] };
    }
    return { length: 0 };
  }

  /** The text with its sequences replaced, and the one at its end that is still being typed. */
  convert(text: string, isFinal: boolean): [done: string, pending: string] {
    const at = text.indexOf("\\");
    if (at < 0) return [text, ""];
    const match = this.match(text.slice(at + 1), isFinal);
    if (!match) return [text.slice(0, at), text.slice(at)];
    const [done, pending] = this.convert(text.slice(at + 1 + match.length), isFinal);
    return [text.slice(0, at) + (match.text ?? "\\") + done, pending];
  }
}
