// What the tests reach for besides the public API. It is bundled with the library, so that both see the same modules.
export { LifeCycle } from '../../build/core/life-cycle.js';
export * from '../../build/core/node-internals.js';
export { pool } from '../../build/core/window-buffer.js';
export { LINE_ENDS } from '../../build/lines/count.js';
export { ByteFormat } from '../../build/lines/format.js';
export { lineSettings } from '../../build/lines/options.js';
export { LineScanner } from '../../build/lines/scanner.js';
export { Delimiter, Newline } from '../../build/lines/terminator.js';
export { byteUnits } from '../../build/lines/units.js';
export { compile } from '../../build/search/matcher.js';
export { MatchScanner } from '../../build/search/scanner.js';
export { barrenParts, requiredLiteralsOf } from '../../build/search/sieve.js';
export { FieldFinder } from '../../build/simd/csv.js';
export * from '../../build/simd/lines.js';
export * from '../../build/simd/transcode.js';
export { linesAsArray } from '../../build/simd/ndjson.js';
export { misreadWarning } from '../../build/text/misread.js';
