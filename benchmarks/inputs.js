// Makes the benchmark inputs on first use, the same on every machine, and keeps them in benchmarks/data.
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import zlib from 'node:zlib';

const MB = 1e6;
export const DATA = fileURLToPath(new URL('data/', import.meta.url));

const packaged = (path) => JSON.parse(fs.readFileSync(new URL(`node_modules/${path}`, import.meta.url), 'utf8'));
const messagesIn = (language) => packaged(`typescript/lib/${language}/diagnosticMessages.generated.json`);

/** Returns a seeded generator of whole numbers below its argument. */
function seeded() {
  let state = 20_240_229;
  return (limit) => (state = (state * 48_271) % 2_147_483_647) % limit;
}

/** The words of the English messages, which the keys of the translated ones spell out. */
const words = () =>
  Object.keys(messagesIn('ru')).flatMap((key) => key.split('_').filter((word) => /^[a-z]+$/i.test(word)));

function* logs() {
  const random = seeded();
  const vocabulary = words();
  const word = () => vocabulary[random(vocabulary.length)];
  const agents = [
    'curl/8.5.0',
    'Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0',
    'okhttp/4.12',
  ];
  for (let time = Date.UTC(2025, 0, 1); ; time += random(90)) {
    const address = `${random(223) + 1}.${random(256)}.${random(256)}.${random(256)}`;
    const request = `${random(5) ? 'GET' : 'POST'} /${word()}/${word()}/${random(100_000)} HTTP/1.1`;
    const status = random(200) ? [200, 200, 200, 304, 404][random(5)] : 503;
    yield `${address} - - [${new Date(time).toISOString()}] "${request}" ${status} ${random(50_000)} "${agents[random(3)]}"\n`;
  }
}

/** Lines of an application's log, of about 300 bytes. Four in five have the level INFO. */
function* service() {
  const random = seeded();
  const vocabulary = words();
  const phrase = (length, mark) => Array.from({ length }, () => vocabulary[random(vocabulary.length)]).join(mark);
  const id = () => Array.from({ length: 4 }, () => random(2 ** 28).toString(16)).join('-');
  for (let time = Date.UTC(2025, 0, 1); ; time += random(90)) {
    const head = `${new Date(time).toISOString()} ${random(5) ? 'INFO ' : 'DEBUG'} [worker-${random(16)}] ${phrase(4, '.')}`;
    yield `${head} trace=${id()} user=${random(100_000)} took=${random(900)}ms ${phrase(10 + random(40), ' ')}\n`;
  }
}

/** Other text with an exception in about one line of 5,000. */
function* withExceptions(lines) {
  const random = seeded();
  const kinds = ['IO', 'Timeout', 'NullPointer'];
  for (const line of lines) yield random(5000) ? line : `java.lang.${kinds[random(3)]}Exception: ${line}`;
}

function* short() {
  const random = seeded();
  const vocabulary = words();
  for (;;) yield `${vocabulary[random(vocabulary.length)]} ${random(100_000)}\n`;
}

/** English sentences, wrapped as subtitles are. About one line in a hundred has a character that is not ASCII. */
function* english() {
  const random = seeded();
  const sentences = Object.keys(messagesIn('ru')).map((key) => key.replace(/_\d+$/, '.').replaceAll('_', ' '));
  const lines = sentences.flatMap((sentence) => sentence.match(/\S.{0,41}(?= |$)|\S+/g));
  for (;;) {
    const line = lines[random(lines.length)];
    yield random(100) === 0 ? `${line} ${'♪é—’'[random(4)]}\n` : `${line}\n`;
  }
}

function* crlf() {
  const flights = packaged('vega-datasets/data/flights-20k.json');
  for (let id = 0; ; id++) yield `${id},${Object.values(flights[id % flights.length]).join(',')}\r\n`;
}

function* international() {
  const messages = ['ru', 'zh-cn', 'ja'].flatMap((language) => Object.values(messagesIn(language)));
  for (;;) for (const message of messages) yield `${message.replace(/[\r\n]/g, ' ')}\n`;
}

const RECORDS = {
  text() {
    const [ru, zh, ja] = ['ru', 'zh-cn', 'ja'].map(messagesIn);
    return Object.keys(ru).map((key) => ({ key, ru: ru[key], zh: zh[key], ja: ja[key] }));
  },
  numbers: () => packaged('vega-datasets/data/flights-200k.json'),
  nested: () => packaged('vega-datasets/data/earthquakes.json').features,
  /** The access log, with a key for each field. */
  entries() {
    const fields =
      /^(?<ip>\S+) - - \[(?<time>.*)\] "(?<method>\S+) (?<url>\S+) \S+ (?<status>\d+) (?<bytes>\d+) "(?<agent>.*)"/;
    const lines = logs();
    return Array.from({ length: 400_000 }, () => {
      const { groups } = fields.exec(lines.next().value);
      return { ...groups, status: Number(groups.status), bytes: Number(groups.bytes) };
    });
  },
  /** Records in the shape of tweets, of about 3 KB: nested, with text that is not ASCII, and with escapes. */
  tweets() {
    const random = seeded();
    const messages = ['ru', 'zh-cn', 'ja'].flatMap((language) => Object.values(messagesIn(language)));
    const vocabulary = words();
    const [text, word] = [messages, vocabulary].map((list) => () => list[random(list.length)]);
    const url = () => `https://example.com/${word()}/${random(1e9)}`;
    const link = () => ({ url: url(), expanded_url: url(), indices: [random(70), random(140)] });
    const counts = (...names) => Object.fromEntries(names.map((name) => [`${name}_count`, random(10_000)]));
    const flags = (...names) => Object.fromEntries(names.map((name) => [name, random(2) === 0]));
    const user = () => ({
      id: random(2e9),
      name: text().slice(0, 12),
      screen_name: word(),
      description: text(),
      entities: { url: { urls: [link()] }, description: { urls: [] } },
      ...counts('followers', 'friends', 'listed', 'favourites', 'statuses'),
      ...flags('protected', 'verified', 'geo_enabled', 'is_translator', 'default_profile', 'following'),
      profile_image_url: url(),
      profile_banner_url: url(),
      time_zone: null,
    });
    const tweet = () => ({
      created_at: new Date(1.7e12 + random(2e9)).toUTCString(),
      id: random(2e9),
      text: `@${word()} ${text()}\n${text()}`,
      source: `<a href="${url()}" rel="nofollow">${word()}</a>`,
      in_reply_to_status_id: null,
      user: user(),
      ...counts('retweet', 'favorite'),
      entities: { hashtags: [{ text: word(), indices: [3, 9] }], urls: [link()], user_mentions: [] },
      ...flags('truncated', 'favorited', 'retweeted'),
      lang: ['ru', 'zh', 'ja'][random(3)],
    });
    return Array.from({ length: 5000 }, () => (random(4) ? { ...tweet(), retweeted_status: tweet() } : tweet()));
  },
  /** Flat records of 80 members. */
  rows() {
    const cells = mixedCells(seeded(), 79);
    const valueOf = (cell) => (/^([\d.]+|true|false)$/.test(cell) ? JSON.parse(cell) : cell || null);
    const members = () => cells.map((cell, index) => [`field${index + 2}`, valueOf(cell())]);
    return Array.from({ length: 20_000 }, (_, id) => ({ id, ...Object.fromEntries(members()) }));
  },
  /** The earthquakes, ten to a record. */
  pages() {
    const features = RECORDS.nested();
    const count = Math.floor(features.length / 10);
    return Array.from({ length: count }, (_, page) => ({ page, features: features.slice(10 * page, 10 * page + 10) }));
  },
};

/** Repeats records as JSON, with `between` before each but the first. */
function* printed(kind, between, indent) {
  const texts = RECORDS[kind]().map((record) => JSON.stringify(record, null, indent));
  for (let i = 0; ; i++) yield (i > 0 ? between : '') + texts[i % texts.length];
}

/** Writes pieces until there are `size` bytes of them. */
function write(path, pieces, size, before = '', after = '') {
  const fd = fs.openSync(path, 'w');
  let text = before;
  let written = 0;
  for (const piece of pieces) {
    if ((text += piece).length < 100_000) continue;
    written += fs.writeSync(fd, text);
    text = '';
    if (written >= size) break;
  }
  fs.writeSync(fd, after);
  fs.closeSync(fd);
}

const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
const quotedIfNeeded = (text) => (/[",\r\n]/.test(text) ? quoted(text) : text);

/** For each kind of CSV file, the functions that make the cells after `id`. */
const CSV_CELLS = {
  numeric: (random) => [
    () => (random(2_000_000) / 100 - 5000).toFixed(2),
    () => random(1000),
    () => (random(180_000_000) / 1e6 - 90).toFixed(6),
    () => random(10),
  ],
  six: (random) => [...CSV_CELLS.numeric(random), () => (random(360_000_000) / 1e6 - 180).toFixed(6)],
  twenty: (random) => mixedCells(random, 19),
  wide: (random) => mixedCells(random, 79),
  quoted(random) {
    const vocabulary = words();
    const phrase = (length) => Array.from({ length }, () => vocabulary[random(vocabulary.length)]).join(' ');
    const remarks = [
      () => `${phrase(3)}, ${phrase(4)}`,
      () => `${phrase(2)} "${phrase(2)}" ${phrase(3)}`,
      () => `${phrase(4)}\n${phrase(3)}`,
      () => phrase(6),
    ];
    const cells = [() => `${random(100_000)}`, () => phrase(1), () => `${phrase(1)}, ${phrase(1)}`, () => phrase(2)];
    return [...cells, () => remarks[random(4)](), () => remarks[random(4)]()].map((cell) => () => quoted(cell()));
  },
  'non-ascii'(random) {
    const messages = ['ru', 'zh-cn', 'ja'].map((language) => Object.values(messagesIn(language)));
    const excerpt = (list, length) => () => quotedIfNeeded(list[random(list.length)].slice(0, length + random(length)));
    return [() => random(100_000), ...messages.flatMap((list) => [excerpt(list, 5), excerpt(list, 16)])];
  },
};

/** Numbers, words, dates and flags, some of them empty. */
function mixedCells(random, count) {
  const vocabulary = words();
  const kinds = [
    () => (random(1_000_000) / 100).toFixed(2),
    () => vocabulary[random(vocabulary.length)],
    () => new Date(Date.UTC(2020, 0, random(2000))).toISOString().slice(0, 10),
    () => (random(4) ? random(5000) : ''),
    () => (random(2) ? 'true' : 'false'),
  ];
  return Array.from({ length: count }, (_, column) => kinds[column % kinds.length]);
}

/**
 * Every kind has the columns `id` and `value`, and then `field3` and so on. Lines end in LF, since uDSV misreads a CRLF
 * that a chunk cuts after a quoted field.
 */
function* csv(kind) {
  const cells = CSV_CELLS[kind](seeded());
  yield `id,value,${cells.slice(1).map((_, index) => `field${index + 3}`)}\n`;
  for (let id = 1; ; id++) yield `${id},${cells.map((cell) => cell())}\n`;
}

/** Server-sent events of about 100 bytes. */
const EVENTS = {
  /** As a model's API sends its tokens. About one in a hundred is not ASCII. */
  *tokens() {
    const random = seeded();
    const vocabulary = words();
    for (;;) {
      const content = random(100) === 0 ? ' 🍋' : ` ${vocabulary[random(vocabulary.length)]}`;
      const choices = [{ index: 0, delta: { content }, finish_reason: null }];
      yield `data: ${JSON.stringify({ object: 'chunk', choices })}\n\n`;
    }
  },
  *feed() {
    const random = seeded();
    const flights = packaged('vega-datasets/data/flights-200k.json');
    for (let id = 0; ; id++) {
      const data = JSON.stringify({ gate: random(90), ...flights[id % flights.length] });
      yield `event: ${random(4) ? 'departure' : 'arrival'}\nid: ${id}\ndata: ${data}\n\n`;
    }
  },
  *'non-ascii'() {
    for (const message of international()) yield `data: ${message.trim().slice(0, 48)}\r\n\r\n`;
  },
};

const USUAL_TEXTS = { logs, english, short, crlf, 'non-ascii': international };
const TEXTS = { ...USUAL_TEXTS, service };
export const TEXT_INPUTS = Object.keys(USUAL_TEXTS);

const CONVERSIONS = {
  gz: (bytes) => zlib.gzipSync(bytes),
  utf16: (bytes) => Buffer.from(bytes.toString(), 'utf16le'),
  utf32: async (bytes) => (await import('iconv-lite')).default.encode(bytes.toString(), 'utf-32le'),
  frames(bytes) {
    const frames = Buffer.alloc(bytes.length * 2);
    let length = 0;
    for (let start = 0, end; (end = bytes.indexOf(10, start)) >= 0; start = end + 1) {
      if (end - start >= 0x80) frames[length++] = (end - start) | 0x80;
      frames[length++] = end - start >= 0x80 ? (end - start) >> 7 : end - start;
      length += bytes.copy(frames, length, start, end);
    }
    return frames.subarray(0, length);
  },
};

const SCALES = { x10: 10, tenth: 0.1 };

/**
 * A name is a kind of text or record, then any of `.x10`, `.tenth`, `.rare`, `.indented`, `.keyed`, `.ndjson`, `.csv` and
 * `.sse`; or ends in a conversion.
 */
async function make(name, path) {
  const [kind, ...traits] = name.split('.');
  const scale = SCALES[traits.find((trait) => trait in SCALES)] ?? 1;
  const convert = CONVERSIONS[traits.at(-1)];
  if (convert) {
    fs.writeFileSync(path, await convert(fs.readFileSync(await inputPath(name.replace(/\.\w+$/, '')))));
  } else if (kind === 'one-line') {
    fs.writeFileSync(path, Buffer.alloc(6 * MB * scale, 'x'));
  } else if (kind === 'one-event') {
    fs.writeFileSync(path, `data: ${'x'.repeat(10 * MB * scale - 6)}\n\n`);
  } else if (traits.includes('sse')) {
    write(path, EVENTS[kind](), 100 * MB * scale);
  } else if (traits.includes('csv')) {
    write(path, csv(kind), 50 * MB * scale);
  } else if (TEXTS[kind]) {
    write(path, traits.includes('rare') ? withExceptions(TEXTS[kind]()) : TEXTS[kind](), 100 * MB * scale);
  } else if (traits.includes('ndjson')) {
    write(path, printed(kind, '\n'), 50 * MB * scale, '', '\n');
  } else {
    const records = traits.includes('indented') ? printed(kind, ',\n', 2) : printed(kind, ',');
    const [before, after] = traits.includes('keyed') ? ['{"rows":[', '],"next":"c9"}'] : ['[', ']'];
    write(path, records, 50 * MB * scale, before, after);
  }
}

export async function inputPath(name) {
  const path = DATA + name;
  if (!fs.existsSync(path)) {
    fs.mkdirSync(DATA, { recursive: true });
    await make(name, `${path}.part`);
    fs.renameSync(`${path}.part`, path);
  }
  return path;
}
