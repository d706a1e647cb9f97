// Bundles the extension, and writes each language's TextMate grammar and editing rules.
import { mkdirSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const dashes = { line: "--", block: ["{-", "-}"] };
// An Agda name runs up to a space or one of a few delimiters.
const agdaName = String.raw`[^\s(){};.@"]`;
const plainName = String.raw`[\w']`;
const agda = {
  ...dashes,
  name: agdaName,
  hole: ["{!", "!}"],
  keywords: `abstract coinductive constructor data do eta-equality field forall hiding import in inductive infix infixl
    infixr instance interleaved let macro module mutual no-eta-equality opaque open overlap pattern postulate primitive
    private public quote quoteTerm record renaming rewrite syntax tactic unfolding unquote unquoteDecl unquoteDef using
    variable where with λ ∀`,
};
const languages = {
  agda,
  lagda: agda,
  narya: {
    line: "`",
    block: ["{`", "`}"],
    name: String.raw`[^\s()\[\]{}~!@#$%&*/=+\\|,<>:;?→↦≔-]`,
    hole: ["¿", "ʔ"],
    keywords: "and axiom codata data def echo end export import in let match notation rec return section sig synth",
  },
  transfer: { ...dashes, name: plainName, keywords: "case data derive do else if import in let of rec sig then where" },
  cogent: {
    ...dashes,
    name: plainName,
    keywords: "all and complement else if in include layout let not put take then type upcast",
    more: [
      { name: "comment.line.documentation", match: String.raw`^\s*@.*` },
      { name: "keyword.control.directive", match: String.raw`^#\s*[a-z]+` },
    ],
  },
  andromeda: {
    block: ["(*", "*)"],
    name: plainName,
    keywords: `and as assume constant do dynamic end external fail finally forall fun handle handler in lambda let match
      mltype now of operation rec ref val where with yield λ Π ∀`,
  },
};

/** @param {string} text */
const escape = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** @param {typeof agda & {more?: object[]}} language */
function grammar({ line, block, name, hole, keywords, more = [] }) {
  const word = (/** @type {string} */ pattern) => `(?<!${name})(?:${pattern})(?!${name})`;
  const [open, close] = block.map(escape);
  const patterns = [
    { name: "meta.preprocessor", begin: String.raw`\{-#`, end: String.raw`#-\}` },
    { include: "#comment" },
    ...(line ? [{ name: "comment.line", match: `${name === agdaName ? `(?<!${name})` : ""}${line}.*` }] : []),
    ...more,
    { name: "string.quoted.double", match: String.raw`"(?:[^"\\]|\\.)*"` },
    { name: "string.quoted.single", match: word(String.raw`'(?:[^'\\]|\\[^']+|\\')'`) },
    { name: "keyword.other.hole", match: [...(hole ?? []).map(escape), word("<!|!>|\\?")].join("|") },
    { name: "keyword.control", match: word(keywords.split(/\s+/).join("|")) },
    { name: "constant.numeric", match: word(String.raw`0[xX]\h+|\d+(?:\.\d+)?`) },
    { name: "entity.name.function", match: String.raw`^\s*${name}+(?=\s+:\s)` },
  ];
  const comment = { name: "comment.block", begin: open, end: close, patterns: [{ include: "#comment" }] };
  return { patterns, repository: { comment } };
}

/** The prose of the other formats is drawn as a comment, by the server's tokens. */
const markdown = [
  { name: "markup.heading", match: "^#{1,6} .*" },
  { name: "markup.inline.raw", match: "`[^`]+`" },
  { name: "markup.bold", match: String.raw`\*\*[^*]+\*\*` },
  { name: "markup.italic", match: String.raw`\B\*[^* ][^*]*\*\B` },
  { name: "string.other.link", match: String.raw`\[[^\]]+\](?=\()` },
];

const literate = {
  patterns: [
    [String.raw`^\s*\\begin\{code\}.*`, String.raw`^\s*\\end\{code\}`],
    ["^\\s*```(?:agda)?\\s*$", "^\\s*```\\s*$"],
    [String.raw`(?i)^\s*#\+begin_src agda2.*`, String.raw`(?i)^\s*#\+end_src`],
    [String.raw`^\s*\\agda\{`, String.raw`^\}`],
    [String.raw`::\s*$`, String.raw`^(?=\S)`],
  ]
    .map(([begin, end]) => ({ begin, end, patterns: [{ include: "source.agda" }] }))
    .concat({ name: "markup.raw", begin: "^\\s*```\\S", end: "^\\s*```\\s*$" }, markdown),
};

/** @param {typeof agda} language */
function configuration({ line, block, name }) {
  const brackets = ["()", "[]", "{}", "⦃⦄", "⟨⟩"].map((pair) => [...pair]);
  const closing = [...brackets.slice(0, 3), ['"', '"']];
  return {
    comments: { lineComment: line, blockComment: block },
    // Agda's operators may use square and angle brackets unpaired.
    brackets: name === agdaName ? [brackets[0], brackets[2], brackets[3]] : brackets,
    autoClosingPairs: name === agdaName ? [closing[0], closing[2], closing[3]] : closing,
    surroundingPairs: brackets,
    wordPattern: `${name}+`,
  };
}

mkdirSync("out", { recursive: true });
for (const [id, language] of Object.entries(languages)) {
  const rules = id === "lagda" ? literate : grammar(language);
  writeFileSync(`out/${id}.tmLanguage.json`, JSON.stringify({ scopeName: `source.${id}`, ...rules }));
  writeFileSync(`out/${id}.configuration.json`, JSON.stringify(configuration(language)));
}
const options = { bundle: true, outdir: "out", minify: true };
buildSync({ ...options, entryPoints: ["src/extension.ts"], platform: "node", external: ["vscode"] });
buildSync({ ...options, entryPoints: ["src/page.ts"] });
