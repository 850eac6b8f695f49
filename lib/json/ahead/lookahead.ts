// A filter, or a count from the end of an array, cannot tell at a value's start whether it selects that value. So the
// selector waits there, which keeps the bytes in the window, while a second reader goes ahead and finds out.
import { type PipeError, tooLong } from '../../core/errors.js';
import type { JSONSettings } from '../options.js';
import type { Query } from '../query/query.js';
import { type Branch, decidingLength, type KnownLength, type Sight, UNSEEN } from '../query/route.js';
import type { Lookahead, Pause } from '../read/frame.js';
import { RunFinder } from '../read/native.js';
import type { Source } from '../read/source.js';
import { type JSONTokenKind, startsContainer, type Tokenizer } from '../syntax/tokenizer.js';
import { CandidateBuilder, type Containers } from './candidate-builder.js';
import { ElementCounter } from './element-counter.js';

/**
 * Under `..`, each level may read ahead over the levels in it. After this many, a value is built once more with all its
 * containers noted, and those answer for everything in it. That keeps time linear at any depth.
 */
const MAX_READINGS = 6;

/** The selector's source and tokenizer, and the settings for reading ahead of them. */
interface Reading {
  readonly source: Source;
  readonly tokenizer: Tokenizer;
  readonly settings: JSONSettings;
}

/** What must be known of the child at `key`: the length to count to, and whether a filter wants it built. */
function needsOf(branches: readonly Branch[], key: string | number, kind: JSONTokenKind) {
  const needs = { length: 0, isCandidate: false };
  for (const { query, at } of branches) {
    for (const selector of query[at].selectors) {
      if (selector.kind === 'filter') needs.isCandidate ||= kind === 'object-start' || !selector.readsOnlyMembers;
      else if (typeof key === 'number' && (selector.kind === 'index' || selector.kind === 'slice')) {
        needs.length = Math.max(needs.length, decidingLength(selector, key));
      }
    }
  }
  return needs;
}

/** Looks ahead for the children of one container. */
class ContainerLookahead implements Lookahead {
  private counter: ElementCounter | undefined;
  private builder: CandidateBuilder | undefined;
  /** The elements from `firstBuilt` on, which the fast path built in one go. */
  private built: unknown[] = [];
  private firstBuilt = 0;
  private runs: RunFinder | undefined;
  /** Of the child that was last looked at: whether it was read ahead, and its containers if those were noted. */
  private wasRead = false;
  private childContainers: Containers | undefined;

  /** The container starts at the source position `start`, and has been read ahead `readings` times. */
  constructor(
    private readonly reading: Reading,
    private readonly start: number,
    private readonly readings: number,
    private readonly containers: Containers | undefined,
  ) {}

  enter(): Lookahead {
    const readings = this.readings + Number(this.wasRead);
    return new ContainerLookahead(this.reading, this.childStart, readings, this.containers ?? this.childContainers);
  }

  look(branches: readonly Branch[], key: string | number, kind: JSONTokenKind): Sight | Pause | PipeError {
    const needs = needsOf(branches, key, kind);
    const mustCount = typeof key === 'number' && needs.length > key + 1;
    this.wasRead = mustCount || needs.isCandidate;
    this.childContainers = undefined;
    if (mustCount && !this.containers) {
      const outcome = this.count(key, needs.length);
      if (outcome === 'too long') return this.tooLong('The part of a JSON array that is held to count from its end');
      if (outcome !== 'done') return outcome;
    }
    const mustNote = startsContainer(kind) && !this.containers && this.readings >= MAX_READINGS;
    // For a filter that does not want the child built, any value that is no object can stand in.
    if (!needs.isCandidate && !mustNote) return this.sight(null);
    if (this.containers && startsContainer(kind)) return this.sight(this.containers.get(this.childStart));
    const element = typeof key === 'number' && !mustNote && !this.containers ? this.elementAt(key) : undefined;
    return element === undefined ? this.build(mustNote) : this.sight(element);
  }

  private get childStart(): number {
    return this.reading.source.position + this.reading.tokenizer.start;
  }

  /** The index in the source's bytes by which a look must be over. */
  private get limit(): number {
    return this.reading.tokenizer.start + this.reading.settings.maxLength;
  }

  private sight(candidate: unknown): Sight {
    const { length, isWhole } = this.knownLength();
    return { length, isWhole, candidate };
  }

  private knownLength(): KnownLength {
    const container = this.containers?.get(this.start);
    return Array.isArray(container) ? { length: container.length, isWhole: true } : (this.counter ?? UNSEEN);
  }

  private count(index: number, wanted: number): Pause | 'too long' | 'done' {
    const { source, tokenizer, settings } = this.reading;
    // The bytes of a counter that has fallen behind are gone.
    if (!this.counter || this.counter.length <= index) {
      this.counter = new ElementCounter(source, tokenizer, index, settings);
    }
    return this.unlessCutOff(this.counter.countTo(wanted, this.limit));
  }

  /** Where an error comes in place of more bytes, a look ends as it does at a fault in the JSON. */
  private unlessCutOff(outcome: Pause | 'too long' | 'done'): Pause | 'too long' | 'done' {
    return outcome === 'more' && this.reading.source.isCutOff ? 'done' : outcome;
  }

  /** The fast path. Gives the element at hand, unless the kernel cannot find it whole. */
  private elementAt(index: number): unknown {
    if (index >= this.firstBuilt + this.built.length && this.builder?.start !== this.childStart) {
      const { source, tokenizer, settings } = this.reading;
      this.runs ??= new RunFinder(source, tokenizer, settings);
      this.runs.refresh();
      this.built = this.runs.find(this.limit, 'all', true)?.values ?? [];
      this.firstBuilt = index;
    }
    return this.built[index - this.firstBuilt];
  }

  private build(mustNote: boolean): Sight | Pause | PipeError {
    const { source, tokenizer, settings } = this.reading;
    if (this.builder?.start !== this.childStart) {
      this.builder = new CandidateBuilder(source, tokenizer, settings, mustNote ? new Map() : undefined);
    }
    const { builder } = this;
    const outcome = this.unlessCutOff(builder.build());
    if (outcome === 'again' || outcome === 'more') return outcome;
    this.builder = undefined;
    if (outcome === 'too long') return this.tooLong('The JSON value that a filter must test');
    this.childContainers = builder.containers;
    return this.sight(builder.value);
  }

  private tooLong(what: string): PipeError {
    const { source, tokenizer, settings } = this.reading;
    return tooLong(what, settings.maxLength, { offset: source.offsetOf(tokenizer.start) }, true);
  }
}

function looksAhead(query: Query): boolean {
  const selectors = query.flatMap((segment) => segment.selectors);
  return selectors.some(
    (one) => one.kind === 'filter' || one.kind === 'slice' || (one.kind === 'index' && one.index < 0),
  );
}

/** The lookahead whose children are the documents, if the queries may need one. */
export function lookaheadFor(
  queries: readonly Query[],
  source: Source,
  tokenizer: Tokenizer,
  settings: JSONSettings,
): Lookahead | undefined {
  if (!queries.some(looksAhead)) return undefined;
  // In place of raw numbers, filters get bigints and ordinary numbers, which can be compared and are faster to build.
  const numbers = settings.numbers && 'bigint';
  const ahead: JSONSettings = { ...settings, numbers, asText: false };
  return new ContainerLookahead({ source, tokenizer, settings: ahead }, 0, 0, undefined);
}
