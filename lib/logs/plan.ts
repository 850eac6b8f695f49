// What a log's reader is given, and the states that it is in between two files.
import type { FilePlace } from '../sources/file/checkpoint.js';
import type { FileInput } from '../sources/file/descriptor.js';
import type { Opened } from './checked-file.js';
import type { Gap } from './gaps.js';
import type { Claim, FileChange } from './navigator.js';
import type { PaceSettings } from './pace.js';
import type { IsLog } from './successor.js';

/** What a log needs to know of the others that `followFiles` follows. */
export interface Company {
  readonly isLog: IsLog;
  /** Whether the log's own path has turned out to be that of another's part. It then ends with its present file. */
  isPartOfAnother(): Promise<Claim>;
  /** Whether there is no more need to wait for a file at the path. */
  isGone(): boolean;
}

export interface LogSettings extends PaceSettings {
  /** Where to begin. Without it, that is in whichever file has the path at the first read. */
  readonly place: FilePlace | undefined;
  readonly onGap: (gap: Gap) => void;
  readonly company?: Company;
}

/** What the reader does when it next has no file open. */
export type Plan =
  /** Open whichever file has the path. */
  | { readonly to: 'begin' }
  /** Look for the file that the place is in. */
  | { readonly to: 'find'; readonly place: FilePlace }
  /** That file is lost, which has been reported. Look for the one after it. */
  | { readonly to: 'pass'; readonly place: FilePlace }
  /** That file is damaged from the place on. Report that. */
  | { readonly to: 'abandon'; readonly place: FilePlace; readonly file: FileInput }
  /** The last file is finished and there is no other. Wait for one. */
  | { readonly to: 'wait'; readonly place: FilePlace }
  /** Start on the next file, which is open. */
  | { readonly to: 'arrive'; readonly change: FileChange; readonly opened: Opened };
