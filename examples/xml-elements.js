// A stage of your own: the elements with some name in an XML file of any size, gzipped or not. It needs the saxes package.
// Try it with: node examples/xml-elements.js feed.xml.gz entry
import { pathToFileURL } from 'node:url';
import { createPipe, decodeText, openFile, PipeError, toDuplex, unzip } from 'node-iopipe';
import { SaxesParser } from 'saxes';

/** The encoding that a file without a BOM declares, or `undefined` until its first tag has come. */
function declaredEncoding(head) {
  if (head.length >= 2 && (head[0] === 0 || head[1] === 0)) return head[0] === 0 ? 'utf-16be' : 'utf-16le';
  if (!head.includes('>')) return undefined;
  return /^<\?xml\s[^>]*encoding\s*=\s*["']([^"']+)/.exec(head.toString('latin1'))?.[1] ?? 'utf-8';
}

/**
 * Gives each outermost element with this name as `{ name, attributes, children, line }`, where a child is an element or a
 * string. `maxLength` limits the characters of one, and of any other tag or text, since the parser holds those too.
 */
export function byXMLElement(input, name, { maxLength = 2 ** 20, signal } = {}) {
  const text = decodeText(unzip(input, { passThrough: true }), { detect: declaredEncoding, invalid: 'throw' });
  const parser = new SaxesParser();
  /** The wanted element and those in it that are still open, outermost first. */
  const open = [];
  let out;
  let hasEnded = false;
  const here = () => (hasEnded ? 0 : parser.position - text.position);
  const addText = (content) => (open.length > 0 ? open.at(-1).children.push(content) : out.startItem(here()));

  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('opentag', (tag) => {
    if (open.length === 0 && tag.name !== name) return out.startItem(here());
    const element = { name: tag.name, attributes: { ...tag.attributes }, children: [], line: parser.line };
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => {
    const element = open.pop();
    if (!element) out.startItem(here());
    else if (open.length === 0) out.push(element, here(), element.line);
  });
  parser.on('error', (cause) => {
    const where = { offset: out.offsetOf(here()), line: parser.line, column: parser.column, cause };
    throw new PipeError(hasEnded ? 'ERR_PIPE_TRUNCATED' : 'ERR_PIPE_CORRUPT', `Bad XML at ${cause.message}`, where);
  });

  const stage = {
    output: 'items',
    transform(window, output) {
      out = output;
      parser.write(window);
      return window.length;
    },
    end(window, output) {
      out = output;
      hasEnded = true;
      parser.close();
    },
  };
  return createPipe(text, stage, { maxLength, signal });
}

/** The same stage as a `Duplex`. */
export const byXMLElementStream = (name, options) => toDuplex((input) => byXMLElement(input, name, options));

if (process.argv[1] && import.meta.url === pathToFileURL(process.argv[1]).href) {
  const [path, name] = process.argv.slice(2);
  for await (const element of byXMLElement(openFile(path), name)) console.log(JSON.stringify(element));
}
