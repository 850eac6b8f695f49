import { type Atom, isAtom, type Pattern } from './pattern.js';

/** Symbols start here, clear of the characters that frame them. */
const FIRST_SYMBOL = 0x100;
const ASTRAL = 0x10000;
const IS_BIG_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 0;

/** Runs of code points that can be written next to each other without forming surrogate pairs. */
const SPANS = [
  [0, 0xdc00],
  [0xdc00, ASTRAL],
  [ASTRAL, 0x110000],
];
const spanTexts: string[] = [];

function spanText(index: number): string {
  const [start, end] = SPANS[index];
  let text = '';
  for (let point = start; point < end; point += 0x400) {
    text += String.fromCodePoint(...Array.from({ length: 0x400 }, (_, i) => point + i));
  }
  return text;
}

/** The code points at which `source` starts or stops matching, by V8's own judgement. */
function edgesOf(source: string, pattern: Pattern): number[] {
  const runs = new RegExp(`(?:${source}){1,4096}`, `${pattern.flags}g`);
  return SPANS.slice(0, pattern.unicode ? 3 : 2).flatMap(([start], index) => {
    const pointAt = (at: number): number => start + (start === ASTRAL ? at / 2 : at);
    spanTexts[index] ??= spanText(index);
    return [...spanTexts[index].matchAll(runs)].flatMap((run) => [
      pointAt(run.index),
      pointAt(run.index + run[0].length),
    ]);
  });
}

function frameFor(isWord: boolean, isLineEnd: boolean): string {
  if (isWord) return 'w';
  return isLineEnd ? '\n' : ' ';
}

/**
 * Gives one symbol to all characters that a pattern cannot tell apart, and rewrites text and atoms in those symbols. RE2
 * then needs to know nothing of JavaScript's classes, case folding and code units, in all of which it differs.
 *
 * For a pattern with `\b`, or with `^` or `$` under the `m` flag, each symbol is framed by two characters that RE2 takes
 * for a line end, a word character or neither, as JavaScript takes the original.
 */
export class Alphabet {
  /** How many characters stand for one code unit. */
  readonly width: number;
  /** The first code point of each run of like characters, and that run's symbol. */
  private readonly starts: number[];
  private readonly symbols: number[] = [];
  /** For each symbol, a character that it stands for, and what that is written as. */
  private readonly samples: { character: string; written: string }[] = [];
  /** What `spell` has given, by the atom's source. */
  private readonly spellings = new Map<string | undefined, string>();
  private readonly basic = new Uint16Array(ASTRAL);

  constructor(private readonly pattern: Pattern) {
    const { nodes, regexp } = pattern;
    const isFramed = nodes.some((node) => node.type === 'Assertion' && (node.kind === 'word' || regexp.multiline));
    this.width = isFramed ? 3 : 1;
    const sources = [
      ...new Set(['\\w', '[\\n\\r\\u2028\\u2029]', ...nodes.filter(isAtom).map((atom) => pattern.print(atom))]),
    ];
    const tests = sources.map((source) => new RegExp(source, pattern.flags));
    const edges = new Set([0, ASTRAL, ...sources.flatMap((source) => edgesOf(source, pattern))]);
    this.starts = [...edges].filter((point) => point < (pattern.unicode ? 0x110000 : ASTRAL)).sort((a, b) => a - b);

    const known = new Map<string, number>();
    for (const [run, point] of this.starts.entries()) {
      const character = String.fromCodePoint(point);
      const answers = tests.map((test) => test.test(character));
      const signature = `${character.length}${answers.join()}`;
      if (!known.has(signature)) {
        const frame = isFramed ? frameFor(answers[0], answers[1]) : '';
        const unit = frame + String.fromCharCode(FIRST_SYMBOL + known.size) + frame;
        // The second half of a surrogate pair is written as filler, so that indices stay proportional.
        this.samples.push({ character, written: unit.padEnd(this.width * character.length, frame || ' ') });
        known.set(signature, known.size);
      }
      this.symbols.push(known.get(signature)!);
      this.basic.fill(this.symbols[run], point, this.starts[run + 1]);
    }
  }

  /** The RE2 for an atom, or without one for any character. */
  spell(atom?: Atom): string {
    const source = atom && this.pattern.print(atom);
    if (!this.spellings.has(source)) this.spellings.set(source, this.spellSource(source));
    return this.spellings.get(source)!;
  }

  private spellSource(source: string | undefined): string {
    const test = source === undefined ? undefined : new RegExp(source, this.pattern.flags);
    const frame = this.width === 3 ? '.' : '';
    const branches = [1, 2].flatMap((units) => {
      const members = this.samples.flatMap(({ character }, symbol) =>
        character.length === units && (test?.test(character) ?? true) ? String.fromCharCode(FIRST_SYMBOL + symbol) : [],
      );
      return members.length > 0 ? `${frame}[${members.join('')}]${frame}${'.'.repeat((units - 1) * this.width)}` : [];
    });
    // No symbol is an exclamation mark.
    return `(?:${branches.join('|') || '!'})`;
  }

  rewrite(text: string): string {
    const { samples, basic, starts, symbols } = this;
    const units = new Uint16Array(text.length * this.width);
    let filled = 0;
    for (let i = 0; i < text.length; i++) {
      const point = this.pattern.unicode ? text.codePointAt(i)! : text.charCodeAt(i);
      const symbol = point < ASTRAL ? basic[point] : symbols[starts.findLastIndex((start) => start <= point)];
      const { written } = samples[symbol];
      for (let unit = 0; unit < written.length; unit++) units[filled++] = written.charCodeAt(unit);
      if (point >= ASTRAL) i++;
    }
    const bytes = Buffer.from(units.buffer);
    return (IS_BIG_ENDIAN ? bytes.swap16() : bytes).toString('utf16le');
  }
}
