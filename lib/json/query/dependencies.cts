// The parser is loaded for the first path that needs it. A CommonJS module is the one way to do that which is
// synchronous, and which bundlers can follow.
import type * as parser from 'jsonpath-rfc9535/parser';

export = {
  parser: (): typeof parser => require('jsonpath-rfc9535/parser'),
};
