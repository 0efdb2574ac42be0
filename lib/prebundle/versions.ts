// Versions of a package's files. Most are stamps, so that checking ten thousand files reads none of them.
import { readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { ancestors, attempt, hash, relativePath } from '../base'
import { CLOCK_LAG_MS, UNKNOWN_CONTENT, newTick, queryFs, stampOf, statOf } from '../project/fs-queries'
import type { PrebundleFacts } from './types'

/** The start of a version that is a hash, for a file that was written too recently for its stamp to prove anything. */
const HASHED = '#'

/**
 * Start this with a build, and await it before bundling. `versionsOf` would otherwise take a file that was written just
 * before the build for one that changed while it was read. The package would be bundled again, and its pages reloaded.
 */
export function waitOutClockLag(): Promise<void> {
  // Twice as long, because a timer may fire a little early.
  return setTimeout(2 * CLOCK_LAG_MS)
}

/**
 * For files that have been read since `startedAt`. Their folders and those folders' package.json count too,
 * because a change there may make an import lead elsewhere.
 */
export function versionsOf(files: string[], folder: string, startedAt: number): PrebundleFacts['versions'] {
  const folders = new Set(
    [...new Set(files.map((file) => dirname(file)))].flatMap((one) => ancestors(one, folder)),
  )
  const manifests = [...folders].map((one) => join(one, 'package.json')).filter(statOf)
  const paths = new Set([...folders, ...manifests, ...files])
  return [...paths].map((path) => [relativePath(folder, path), versionOf(path, startedAt)])
}

function versionOf(path: string, startedAt: number): string {
  const stats = statOf(path)
  const changedAt = stats?.ctimeMs ?? startedAt
  if (changedAt > startedAt - CLOCK_LAG_MS && changedAt < Date.now() + CLOCK_LAG_MS) return UNKNOWN_CONTENT
  return stampOf(stats) || hashOf(path)
}

export function hasVersion(path: string, version: string): boolean {
  return version === (version.startsWith(HASHED) ? hashOf(path) : stampOf(statOf(path)))
}

function hashOf(path: string): string {
  const content = queryFs('content', path, '', newTick())
  return HASHED + (content || (attempt(() => hash(readdirSync(path).sort().join('\0'), 24)) ?? ''))
}
