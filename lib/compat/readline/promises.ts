import * as promises from './promise-api.js';

export * from './promise-api.js';
export default promises;
