// These are loaded on first use. A CommonJS module is the one way to do that which is synchronous, and which bundlers
// can follow.
import type * as regexpp from '@eslint-community/regexpp';
import type * as re2js from 're2js';

export = {
  regexpp: (): typeof regexpp => require('@eslint-community/regexpp'),
  re2js(): typeof re2js {
    // The `try` also tells a bundler that this package may be absent.
    try {
      return require('re2js');
    } catch (cause) {
      throw new Error("engine: 'linear' needs the package re2js. Install it with: npm install re2js", { cause });
    }
  },
};
