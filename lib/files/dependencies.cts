// This is loaded on first use, as those of search/dependencies.cts are.
import type * as tinyglobby from 'tinyglobby';

export = {
  tinyglobby: (): typeof tinyglobby => require('tinyglobby'),
};
