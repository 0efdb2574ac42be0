import { placeOf, type Code, type Position, type Where } from '../../base'

/** The place that a tool named, or else only the file. That may be the block's `src`, which `job.locate` does not know. */
export function placeOr(file: string, code: Code | undefined, position: Position | undefined): Where {
  return (code && placeOf(code, position)) ?? file
}
