import { placeOf, type Code, type Position, type PlaceOrPath } from '../../base'

/**
 * The origin of a position, or else `file`. Unlike `job.locate`, it can fall back to a block's `src` file.
 */
export function placeOr(file: string, code: Code | undefined, position: Position | undefined): PlaceOrPath {
  return (code && placeOf(code, position)) ?? file
}
