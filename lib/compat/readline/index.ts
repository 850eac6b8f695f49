import * as readline from './callback-api.js';

export * from './callback-api.js';
export default readline;
