/** A change to the pipeline at an input's stage: stages to `insert` there, and how many to `drop` from there on. */
export interface PipelineEdit {
  insert?: readonly string[];
  drop?: number;
  /** Whether it drops bytes that only this direction is known to have, and so must not be applied to the other. */
  isOneSided?: boolean;
}
