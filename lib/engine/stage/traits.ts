/** What `auto` and diagnosis know of a stage. */

/** The part of a stage's definition that analysis reads, so that it never compares names. */
export type StageTraits = Record<never, never>;
