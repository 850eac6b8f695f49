// What `node-iopipe` exports at run time: index.ts, with a look at the names of the options that a caller passes. The look
// is taken here, because inside the library options are passed on to functions that know only some of them.
import { warnOfUnknown } from './core/options.js';
import * as api from './index.js';

export * from './index.js';

type Api = (...args: never[]) => unknown;
type OptionOf<F extends Api, Position extends number> = keyof NonNullable<Parameters<F>[Position]>;

/** Makes `fn` warn of options other than `names`. It does not compile unless they are exactly those of its type. */
function knowing<F extends Api, Position extends number, Name extends OptionOf<F, Position> & string>(
  fn: F,
  position: Position,
  names: readonly Name[] & ([OptionOf<F, Position>] extends [Name] ? unknown : 'Some option is missing.'),
): F {
  let known: Set<string> | undefined;
  const checked = (...args: never[]): unknown => {
    known ??= new Set(names);
    warnOfUnknown(fn.name, args[position], known);
    return fn(...args);
  };
  return Object.defineProperties(checked, { name: { value: fn.name }, length: { value: fn.length } }) as F;
}

const READ = ['signal', 'idleTimeout'] as const;
const PIPE = [...READ, 'keepOpen', 'maxWindow'] as const;
const LIMIT = [...PIPE, 'maxLength'] as const;
const WRITER = ['signal', 'keepOpen', 'maxWindow'] as const;
const STREAM = ['batch', 'highWaterMark'] as const;
const DECODE = [...PIPE, 'encoding', 'invalid'] as const;
const ENCODE = [...DECODE, 'bom'] as const;
const CONVERT = [...PIPE, 'from', 'to', 'bom', 'invalid'] as const;
const NORMALIZE = [...DECODE, 'maxLength'] as const;
const CUT = ['encoding', 'invalid', 'maxLength', 'keepEnds', 'unterminated', 'onSkip', 'map', 'copy'] as const;
const DELIM = [...PIPE, ...CUT] as const;
const LINE = [...DELIM, 'newline', 'eager', 'flushAfter', 'includes'] as const;
const GROUP_ENDS = ['start', 'end', 'maxLines'] as const;
const GROUP = [...DECODE, ...GROUP_ENDS, 'maxLength', 'flushAfter', 'newline', 'unterminated', 'onSkip'] as const;
const LOG = [...PIPE, 'start', 'resume', 'rotated', 'rotateWait', 'poll', 'onGap'] as const;
const COUNT = [...PIPE, 'newline', 'encoding'] as const;
const JOIN = [...PIPE, 'eol'] as const;
const CALLS = ['concurrency', 'ordered', 'onSkip', 'onError', 'onEnd'] as const;
const CONNECTION = [...READ, ...CALLS, 'maxLength', 'eol', 'unterminated', 'requestTimeout', 'maxBacklog'] as const;
const LISTENER = ['tls', 'noDelay', 'keepAlive', 'keepAliveInitialDelay'] as const;
const ADDRESS = ['port', 'host', 'path', 'localAddress', 'localPort', 'family', 'hints', 'lookup'] as const;
const CONNECTING = ['timeout', 'blockList', 'autoSelectFamily', 'autoSelectFamilyAttemptTimeout'] as const;
const PREFIX = [...PIPE, 'prefix'] as const;
const FRAME = [...PREFIX, 'maxLength', 'copy'] as const;
const ZIP = [...PIPE, 'format', 'level', 'dictionary', 'threads', 'flushAfter'] as const;
const UNZIP = [
  ...PIPE,
  'format',
  'passThrough',
  'trailing',
  'salvage',
  'maxOutputLength',
  'dictionary',
  'maxHistory',
] as const;
const MATCHER = ['engine', 'maxLength'] as const;
const BYTE_SEARCH = [...DECODE, ...MATCHER] as const;
const SEARCH = [...BYTE_SEARCH, 'normalize'] as const;
const JSON_TEXT = [...DECODE, 'maxLength', 'json5', 'maxDepth'] as const;
const JSON_TOKENS = [...JSON_TEXT, 'numbers', 'multiple'] as const;
const JSON_ITEMS = [...JSON_TEXT, 'numbers', 'schema', 'onSkip'] as const;
const JSON_LINE = [...JSON_ITEMS, 'includes', 'select'] as const;
const JSON_VALUE = [...JSON_ITEMS, 'multiple'] as const;
const JSON_LINE_OUTPUT = [...PIPE, 'replacer'] as const;
const JSON_OUTPUT = [...JSON_LINE_OUTPUT, 'indent'] as const;
const FORMAT = [...JSON_TEXT, 'multiple', 'indent'] as const;
const CSV_SYNTAX = ['header', 'delimiter', 'quote', 'escape', 'comment', 'trim', 'skipLines'] as const;
const CSV_ROWS = [
  'looseQuotes',
  'footer',
  'unterminated',
  'keepEmpty',
  'ragged',
  'select',
  'schema',
  'onSkip',
] as const;
const CSV_CELLS = ['types', 'decimal', 'thousands', 'dateFormat', 'booleans', 'nulls', 'required'] as const;
const CSV_READ = [...DECODE, 'maxLength', ...CSV_SYNTAX, ...CSV_ROWS, ...CSV_CELLS] as const;
const CSV_OUTPUT = [
  ...PIPE,
  'header',
  'delimiter',
  'eol',
  'bom',
  'formulas',
  'extraKeys',
  'ragged',
  'quote',
  'nulls',
] as const;
const EVENT_READ = [...LIMIT, 'lastEventId', 'unterminated', 'invalid', 'onSkip', 'copy'] as const;
const EVENT_OUTPUT = [...PIPE, 'keepAlive'] as const;

export const byElement = knowing(api.byElement, 1, PIPE);
export const bufd = knowing(api.bufd, 1, PIPE);
export const fromItems = knowing(api.fromItems, 1, PIPE);
export const mergeItems = knowing(api.mergeItems, 1, PIPE);
export const createPipe = knowing(api.createPipe, 2, [...LIMIT, 'onSkip']);
export const openDevice = knowing(api.openDevice, 1, [...PIPE, 'start', 'length']);
export const splitWith = knowing(api.splitWith, 2, LIMIT);
export const openFile = knowing(api.openFile, 1, [...LOG, 'length', 'follow']);
export const followFiles = knowing(api.followFiles, 2, [...LOG, 'exclude']);

export const assumeText = knowing(api.assumeText, 2, PIPE);
export const ensureDecodeable = knowing(api.ensureDecodeable, 1, PIPE);
export const convertText = knowing(api.convertText, 1, CONVERT);
export const encodeText = knowing(api.encodeText, 1, ENCODE);
export const decodeText = knowing(api.decodeText, 1, [...DECODE, 'detect']);
export const normalizeText = knowing(api.normalizeText, 2, NORMALIZE);
export const runWithEncoding = knowing(api.runWithEncoding, 2, PIPE);
export const runEncoded = knowing(api.runEncoded, 2, [...PIPE, 'invalid']);

export const byLine = knowing(api.byLine, 1, LINE);
export const byDelim = knowing(api.byDelim, 2, DELIM);
export const byLineGroup = knowing(api.byLineGroup, 1, GROUP);
export const countLines = knowing(api.countLines, 1, COUNT);
export const delimitedText = knowing(api.delimitedText, 2, NORMALIZE);
export const joinLines = knowing(api.joinLines, 1, JOIN);
export const lineRanges = knowing(api.lineRanges, 2, COUNT);
export const readLine = knowing(api.readLine, 1, [...CUT, ...READ, 'newline']);
export const byLineReverse = knowing(api.byLineReverse, 1, [...DELIM, 'newline']);

export const serve = knowing(api.serve, 3, [...CONNECTION, 'encode']);
export const serveLines = knowing(api.serveLines, 2, [...CONNECTION, ...CUT, 'maxWindow', 'newline', 'eager']);
export const createServer = knowing(api.createServer, 2, [...CONNECTION, ...LISTENER, 'encode']);
export const openSocket = knowing(api.openSocket, 0, [...READ, ...LISTENER, ...ADDRESS, ...CONNECTING, 'maxWindow']);

export const arrayCastPipe = knowing(api.arrayCastPipe, 2, PIPE);
export const byteSwapper = knowing(api.byteSwapper, 2, PIPE);
export const byFrame = knowing(api.byFrame, 1, FRAME);
export const joinFrames = knowing(api.joinFrames, 1, PREFIX);
export const readExactly = knowing(api.readExactly, 2, [...READ, 'maxLength']);
export const readInto = knowing(api.readInto, 2, READ);
export const readUntil = knowing(api.readUntil, 2, [...READ, 'maxLength', 'keepEnds', 'unterminated']);
export const skip = knowing(api.skip, 2, READ);
export const take = knowing(api.take, 2, [...READ, 'maxWindow']);
export const takeUntil = knowing(api.takeUntil, 2, [...READ, 'maxWindow']);
export const readAs = knowing(api.readAs, 2, [...READ, 'maxLength']);
export const byRecord = knowing(api.byRecord, 2, LIMIT);

export const unzip = knowing(api.unzip, 1, UNZIP);
export const zip = knowing(api.zip, 1, ZIP);

export const outputPipe = knowing(api.outputPipe, 2, [...PIPE, 'end']);
export const holdingValve = knowing(api.holdingValve, 0, [...READ, 'maxWindow']);
export const simpleValve = knowing(api.simpleValve, 1, PIPE);
export const push = knowing(api.push, 2, WRITER);
export const pushItems = knowing(api.pushItems, 2, WRITER);
export const writeTo = knowing(api.writeTo, 2, ['signal', 'end']);
export const textOutput = knowing(api.textOutput, 1, [...WRITER, 'encoding', 'invalid', 'bom', 'eol']);

export const createMatcher = knowing(api.createMatcher, 1, MATCHER);
export const byMatch = knowing(api.byMatch, 2, SEARCH);
export const replaceText = knowing(api.replaceText, 3, SEARCH);
export const replaceBytes = knowing(api.replaceBytes, 3, BYTE_SEARCH);

export const byJSONLine = knowing(api.byJSONLine, 1, JSON_LINE);
export const formatJSON = knowing(api.formatJSON, 1, FORMAT);
export const lexJSON = knowing(api.lexJSON, 1, JSON_TOKENS);
export const parseString = knowing(api.parseString, 2, [...READ, 'replaceEscapes', 'maxLength']);
export const jsonReader = knowing(api.jsonReader, 1, JSON_TOKENS);
export const toJSON = knowing(api.toJSON, 1, JSON_OUTPUT);
export const toJSONLines = knowing(api.toJSONLines, 1, JSON_LINE_OUTPUT);
export const byJSONValue = knowing(api.byJSONValue, 2, JSON_VALUE);
export const byJSONEntry = knowing(api.byJSONEntry, 2, JSON_VALUE);
export const parseJSON = knowing(api.parseJSON, 1, [...JSON_TEXT, 'numbers', 'schema']);
export const deserializeJSON = knowing(api.deserializeJSON, 2, [...JSON_TEXT, 'numbers']);
export const jsonWriter = knowing(api.jsonWriter, 1, ['indent', 'replacer']);

export const byCSVRow = knowing(api.byCSVRow, 1, CSV_READ);
export const byCSVColumns = knowing(api.byCSVColumns, 1, [...CSV_READ, 'size']);
export const csvRanges = knowing(api.csvRanges, 2, CSV_READ);
export const toCSV = knowing(api.toCSV, 1, CSV_OUTPUT);

export const byServerEvent = knowing(api.byServerEvent, 1, EVENT_READ);
export const toServerEvents = knowing(api.toServerEvents, 1, EVENT_OUTPUT);

export const toDuplex = knowing(api.toDuplex, 1, [...STREAM, 'writableObjectMode']);
export const toReadable = knowing(api.toReadable, 1, STREAM);
export const byLineStream = knowing(api.byLineStream, 0, [...LINE, ...STREAM]);
export const byDelimStream = knowing(api.byDelimStream, 1, [...DELIM, ...STREAM]);
export const byLineGroupStream = knowing(api.byLineGroupStream, 0, [...GROUP, ...STREAM]);
export const splitWithStream = knowing(api.splitWithStream, 1, [...LIMIT, ...STREAM]);
export const joinLinesStream = knowing(api.joinLinesStream, 0, [...JOIN, ...STREAM]);
export const decodeTextStream = knowing(api.decodeTextStream, 0, [...DECODE, 'detect', ...STREAM]);
export const encodeTextStream = knowing(api.encodeTextStream, 0, [...ENCODE, ...STREAM]);
export const convertTextStream = knowing(api.convertTextStream, 0, [...CONVERT, ...STREAM]);
export const normalizeTextStream = knowing(api.normalizeTextStream, 1, [...NORMALIZE, ...STREAM]);
export const byRecordStream = knowing(api.byRecordStream, 1, [...LIMIT, ...STREAM]);
export const byFrameStream = knowing(api.byFrameStream, 0, [...FRAME, ...STREAM]);
export const joinFramesStream = knowing(api.joinFramesStream, 0, [...PREFIX, ...STREAM]);
export const zipStream = knowing(api.zipStream, 0, [...ZIP, ...STREAM]);
export const unzipStream = knowing(api.unzipStream, 0, [...UNZIP, ...STREAM]);
export const zipLinesStream = knowing(api.zipLinesStream, 0, [...JOIN, ...ZIP, ...STREAM]);
export const unzipLinesStream = knowing(api.unzipLinesStream, 0, [...UNZIP, ...LINE, ...STREAM]);
export const byMatchStream = knowing(api.byMatchStream, 1, [...SEARCH, ...STREAM]);
export const replaceTextStream = knowing(api.replaceTextStream, 2, [...SEARCH, ...STREAM]);
export const replaceBytesStream = knowing(api.replaceBytesStream, 2, [...BYTE_SEARCH, ...STREAM]);
export const lexJSONStream = knowing(api.lexJSONStream, 0, [...JSON_TOKENS, ...STREAM]);
export const byJSONValueStream = knowing(api.byJSONValueStream, 1, [...JSON_VALUE, ...STREAM]);
export const byJSONEntryStream = knowing(api.byJSONEntryStream, 1, [...JSON_VALUE, ...STREAM]);
export const byJSONLineStream = knowing(api.byJSONLineStream, 0, [...JSON_LINE, ...STREAM]);
export const toJSONStream = knowing(api.toJSONStream, 0, [...JSON_OUTPUT, ...STREAM]);
export const toJSONLinesStream = knowing(api.toJSONLinesStream, 0, [...JSON_LINE_OUTPUT, ...STREAM]);
export const formatJSONStream = knowing(api.formatJSONStream, 0, [...FORMAT, ...STREAM]);
export const byCSVRowStream = knowing(api.byCSVRowStream, 0, [...CSV_READ, ...STREAM]);
export const byCSVColumnsStream = knowing(api.byCSVColumnsStream, 0, [...CSV_READ, 'size', ...STREAM]);
export const toCSVStream = knowing(api.toCSVStream, 0, [...CSV_OUTPUT, ...STREAM]);
export const byServerEventStream = knowing(api.byServerEventStream, 0, [...EVENT_READ, ...STREAM]);
export const toServerEventsStream = knowing(api.toServerEventsStream, 0, [...EVENT_OUTPUT, ...STREAM]);
