// What a project has installed, and what it will have after its next install.
import { dirname } from 'node:path'
import semver from 'semver'
import { CompileError, messageOf, relativePath } from '../../base'
import { readText } from '../files'
import type { Manifest } from '../manifest'
import { assumedPackage } from './assumed'
import { readInstalled } from './installed'
import { findManager, type Manager } from './manager'
import { parseNpmLock } from './npm-lock'
import { EMPTY_TREE, withDependencies, type Package, type Tree } from './tree'
import { fits, upperBounds } from './versions'
import { parseYarnLock } from './yarn-lock'

export { fits, satisfies } from './versions'
export type { Package }

export const OWN_NAME = 'vueify-next'

/** Some lockfiles hide the real name of an alias, but vueify never had this dependency. */
export function isOurs({ realName, dependencies }: Package): boolean {
  return (
    realName === OWN_NAME || (realName === 'vueify' && dependencies.some(({ name }) => name === 'oxc-parser'))
  )
}

export function isOldVueify(found: Package): boolean {
  return found.name === 'vueify' && !isOurs(found) && semver.valid(found.version) !== null
}

/** What they depend on either goes away, or is not the project's to rely on. */
const isAnyVueify = (found: Package): boolean => isOurs(found) || found.name === 'vueify'

export class Packages {
  readonly manager: Manager
  readonly installed: Tree
  readonly locked: Tree

  constructor(private readonly manifest: Manifest) {
    const folder = dirname(manifest.path)
    this.manager = findManager(folder, manifest)
    this.installed = readInstalled(this.manager.root, folder)
    this.locked = readLockfile(this.manager, manifest)
  }

  /** The copies that the project's own files get: the lockfile's, then the installed one. */
  copiesOf(name: string): Package[] {
    return [this.locked, this.installed].flatMap(({ top }) => top.get(name) ?? [])
  }

  /** A dependency with everything that it brings, in the lockfile or in node_modules. */
  broughtBy(name: string): Package[] {
    const copies = this.copiesOf(name)
    return withDependencies(
      copies.length > 0 ? copies : [assumedPackage(name, this.declaredVersionOf(name))],
      isAnyVueify,
    )
  }

  /** The project's dependencies that bring a matching package, each with the first such package. */
  bringing(isMatch: (found: Package) => boolean): { dependency: string; found: Package }[] {
    return this.manifest.dependencyNames.flatMap((dependency) => {
      const found = this.broughtBy(dependency).find(isMatch)
      return found ? { dependency, found } : []
    })
  }

  /** Whether the project's files can still require a name once vueify is gone. */
  willHave(name: string): boolean {
    if (this.manifest.specOf(name) !== undefined) return true
    const copies = this.copiesOf(name)
    const needsIt = (found: Package) =>
      copies.includes(found) || (name in found.peerRanges && !isAnyVueify(found))
    return copies.length > 0 && this.bringing(needsIt).length > 0
  }

  comesWithOldVueify(name: string): boolean {
    const old = [...this.locked.all, ...this.installed.all].filter(isOldVueify)
    return withDependencies(old, () => false).some((found) => this.copiesOf(name).includes(found))
  }

  /** The version after the next install. Where only a range is known, it is the newest of `releases` that fits. */
  versionOf(name: string, releases?: string[]): string | undefined {
    if (!this.willHave(name)) return undefined
    const range = this.rangeOf(name)
    const kept = this.copiesOf(name).find(
      ({ version }) => semver.valid(version) && (!range || fits(version, range)),
    )
    return kept?.version ?? this.declaredVersionOf(name, releases)
  }

  private declaredVersionOf(name: string, releases?: string[]): string | undefined {
    const range = this.rangeOf(name)
    if (!range) return undefined
    return (
      semver.valid(range, true) ??
      semver.maxSatisfying(releases ?? upperBounds(range), range, true) ??
      undefined
    )
  }

  /** The declared range. A URL, a path or a tag has none. */
  rangeOf(name: string): string | undefined {
    const range = this.manifest.specOf(name)?.replace(/^npm:.+@/, '')
    return range !== undefined && semver.validRange(range, true) ? range || '*' : undefined
  }
}

function readLockfile({ name, root, lockfile }: Manager, manifest: Manifest): Tree {
  const text = lockfile && name !== 'pnpm' ? readText(lockfile)?.text : undefined
  if (!lockfile || !text?.trim()) return EMPTY_TREE
  try {
    if (name === 'npm') return parseNpmLock(text, relativePath(root, dirname(manifest.path)))
    const declared = manifest.dependencyNames.map((dependency) => [dependency, manifest.specOf(dependency)])
    return parseYarnLock(text, Object.fromEntries(declared))
  } catch (error) {
    const advice = /^<{7}/m.test(text)
      ? `It has a merge conflict, which "${name} install" resolves.`
      : `Restore it from version control, or delete it and run "${name} install". (${messageOf(error).split('\n')[0]})`
    throw new CompileError(`Cannot read this lockfile. ${advice}`, lockfile)
  }
}
