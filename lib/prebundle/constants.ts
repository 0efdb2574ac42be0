// A prebundle depends only on the constants that its files mention, so that one such as the time of the build,
// which is new at each start, does not make every package stale.
import type { Plugin } from 'rolldown'
import { hash } from '../base'
import { constantsOf, lastNameOf } from '../compile/javascript/constants'
import type { Job } from '../project'

const IMPORT_META = 'import.meta'
const MENTIONS_IMPORT_META = /\bimport\s*\.\s*meta\b/

/** A hash of the constants' values, by the word that any use of them has. All of `import.meta` counts as one. */
export function hashConstants(job: Job): Record<string, string> {
  const hashes: Record<string, string> = {}
  // The invalid ones too, which fail a file that uses them.
  for (const [key, code] of Object.entries({ ...job.output.steps.constants!(job), ...constantsOf(job) })) {
    const word = key.startsWith(IMPORT_META) ? IMPORT_META : lastNameOf(key)
    hashes[word] = hash(`${hashes[word] ?? ''}${key}=${code}`, 16)
  }
  return hashes
}

export class UsedConstants {
  /** The part of `hashConstants` that the files so far mention. */
  readonly used: Record<string, string> = {}

  constructor(private readonly all: Record<string, string>) {}

  noteUses(text: string): void {
    for (const [word, value] of Object.entries(this.all)) {
      const isUsed = word === IMPORT_META ? MENTIONS_IMPORT_META.test(text) : text.includes(word)
      if (isUsed) this.used[word] = value
    }
  }

  /** Notes the uses in the code that Rolldown gets. */
  plugin(): Plugin {
    const code = Object.keys(this.all).map((word) => (word === IMPORT_META ? MENTIONS_IMPORT_META : word))
    return {
      name: 'vueify-next:constants',
      transform: { filter: { code }, handler: (text) => this.noteUses(text) },
    }
  }
}
