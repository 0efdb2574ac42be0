// Works out which version of its own file a module was compiled from. Browserify reads the file, and not we, so it
// may have been saved again by the time that its text reaches us, and an earlier transform may have changed that text.
import {
  UNKNOWN_CONTENT,
  changedAfter,
  hashOfContent,
  newTick,
  queryFs,
  rawStampOf,
  type Tick,
} from '../../project/fs-queries'

export interface FileVersion {
  /** Empty for a file that does not exist. */
  hash: string
  stamp: string
  takenAt: Tick
}

export function versionOf(file: string): FileVersion {
  const takenAt = newTick()
  return { stamp: rawStampOf(file), hash: queryFs('content', file, '', takenAt), takenAt }
}

/**
 * The version of `file` that Browserify has read. `content` is what reached our transform, if anything did.
 * `beforeRead` is the version at Browserify's cache lookup, which comes right before it opens the file.
 */
export function versionRead(
  file: string,
  content: Buffer | undefined,
  beforeRead: FileVersion | undefined,
): FileVersion {
  const hash = content && hashOfContent(content)
  if (beforeRead && hash === beforeRead.hash) return beforeRead
  const now = versionOf(file)
  if (hash === now.hash) return now
  // The content is no version that we have seen. It is a transform's output, provided that nobody has saved meanwhile.
  const isUntouched = beforeRead
    ? beforeRead.stamp === now.stamp && beforeRead.hash === now.hash
    : !changedAfter(file, performance.timeOrigin)
  return isUntouched ? now : { ...now, hash: UNKNOWN_CONTENT }
}
