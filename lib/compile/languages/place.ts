import type { Code, Position, Where } from '../../base'

/** The place that a tool named, or else only the file. `job.locate` would settle for a line nearby. */
export function placeOr(file: string, code: Code | undefined, position: Position | undefined): Where {
  return (position && code?.origin(position)) ?? file
}
