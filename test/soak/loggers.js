// The ways in which Node's loggers rotate. `follow` is the log's fixed name, or a glob where it has none. `others` gives
// the names that the same logger has for another program's files.
import path from 'node:path';

async function throughWinston(makeTransport) {
  const { default: winston } = await import('winston');
  const format = winston.format.printf(({ message }) => message);
  const logger = winston.createLogger({ format, transports: [await makeTransport(winston)] });
  return (line) => logger.info(line);
}

const winstonFile = (follow, options) => ({
  follow,
  others: (count) => [`app-2${count}.log`, `myapp${count}.log`],
  open: (folder) =>
    throughWinston(
      (winston) => new winston.transports.File({ filename: path.join(folder, 'app.log'), maxsize: 20_000, ...options }),
    ),
});

const daily = (follow, options) => ({
  follow,
  others: (count) => [`app-b-2026-01-31.log.${count}`, `app2-2026-01-31-12-00-${count}.log`],
  open: (dirname) =>
    throughWinston(async () => {
      const { default: DailyRotateFile } = await import('winston-daily-rotate-file');
      const createSymlink = follow === 'current.log';
      return new DailyRotateFile({ dirname, filename: 'app-%DATE%.log', createSymlink, ...options });
    }),
});

const pinoRoll = (follow, options) => ({
  follow,
  others: (count) => [`app-2.${count}.log`, `app2.2026-01-31.${count}.log`],
  async open(folder) {
    const { default: build } = await import('pino-roll');
    const stream = await build({ file: path.join(folder, 'app.log'), symlink: follow === 'current.log', ...options });
    return (line) => stream.write(`${line}\n`);
  },
});

const rotating = (follow, options) => ({
  follow,
  others: (count) => [`20260131-1200-${count}-app-2.log`, `app-2.log.${count}`],
  async open(folder) {
    const { createStream } = await import('rotating-file-stream');
    const stream = createStream('app.log', { path: folder, ...options });
    return (line) => stream.write(`${line}\n`);
  },
});

/** No file is deleted in a run. */
const KEPT = 100 + 10 * Number(process.env.SOAK_SECONDS ?? 0);
const SECONDS = 'YYYY-MM-DD-HH-mm-ss';

export const WAYS = {
  'winston, tailable': winstonFile('app.log', { tailable: true, maxFiles: KEPT }),
  'winston, tailable and zipped': winstonFile('app.log', { tailable: true, maxFiles: KEPT, zippedArchive: true }),
  'winston, counting up': winstonFile('app*([0-9]).log', {}),
  'winston, counting up and zipped': winstonFile('app*([0-9]).log?(.gz)', { zippedArchive: true }),
  'pino-roll, by size with a link': pinoRoll('current.log', { size: '20k' }),
  'pino-roll, by time with a link, keeping 3': pinoRoll('current.log', {
    frequency: 200,
    dateFormat: 'yyyy-MM-dd-HH-mm-ss',
    limit: { count: 3 },
  }),
  'pino-roll, by size': pinoRoll('app.*.log', { size: '20k' }),
  'winston-daily-rotate-file, by time and size with a link': daily('current.log', {
    datePattern: SECONDS,
    maxSize: '20k',
  }),
  'winston-daily-rotate-file, zipped with a link': daily('current.log', { maxSize: '20k', zippedArchive: true }),
  'winston-daily-rotate-file, zipped': daily('app-2*', { datePattern: SECONDS, maxSize: '20k', zippedArchive: true }),
  'rotating-file-stream, by size': rotating('app.log', { size: '20K' }),
  'rotating-file-stream, by time and compressed': rotating('app.log', {
    interval: '1s',
    size: '20K',
    compress: 'gzip',
  }),
  'rotating-file-stream, classical and compressed': rotating('app.log', {
    size: '20K',
    rotate: KEPT,
    compress: 'gzip',
  }),
  'rotating-file-stream, immutable': rotating('*[0-9]-app.log', { interval: '1s', size: '20K', immutable: true }),
};
