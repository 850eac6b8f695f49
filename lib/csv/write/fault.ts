/** Why a row cannot be written. The message goes on from the name of the row or field, which the stage knows. */
export class RowFault extends Error {
  /** The index of the field, if the fault lies in one. */
  field: number | undefined;
}
