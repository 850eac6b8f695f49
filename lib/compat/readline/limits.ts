/** Reading has stalled when no line has been taken for this long. */
export const STALL_MS = 200;

/** A full backlog holds the input for this much longer, and then loses its oldest lines. */
export const FULL_MS = 3000;

/** As in readline, the input runs no further ahead of a loop than this many lines. */
export const MAX_LINES_AHEAD = 1024;
