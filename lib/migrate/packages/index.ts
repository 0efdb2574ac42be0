// What a project has installed, and what it will have after its next install.
import { dirname, join } from 'node:path'
import semver from 'semver'
import { CompileError, messageOf, relativePath } from '../../base'
import { readText } from '../files'
import type { LegacyPackageJson } from '../manifest'
import { assumedPackage } from './assumed'
import { readInstalled } from './installed'
import { findManager, type PackageManager } from './manager'
import { parseNpmLock } from './npm-lock'
import { readPnpmStore } from './pnpm-store'
import { EMPTY_TREE, withDependencies, type PackageNode, type PackageTree } from './tree'
import { npmAccepts, upperBounds } from './versions'
import { readYaml } from './workspace'
import { parseYarnLock } from './yarn-lock'

export { npmAccepts, satisfies } from './versions'
export { requiredPeersOf } from './tree'
export type { PackageNode }

export const OWN_NAME = 'vueify-next'

/** Some lockfiles hide an alias's real name. Then the dependency on oxc-parser tells us from the old vueify. */
export function isVueifyNext({ realName, dependencies }: PackageNode): boolean {
  return (
    realName === OWN_NAME || (realName === 'vueify' && dependencies.some(({ name }) => name === 'oxc-parser'))
  )
}

export function isOldVueify(found: PackageNode): boolean {
  return found.name === 'vueify' && !isVueifyNext(found) && semver.valid(found.version) !== null
}

/**
 * The dependencies of either vueify do not count: the old one's go away,
 * and the project must not rely on ours.
 */
const isAnyVueify = (found: PackageNode): boolean => isVueifyNext(found) || found.name === 'vueify'

export class Packages {
  readonly manager: PackageManager
  readonly installed: PackageTree
  readonly locked: PackageTree

  constructor(private readonly manifest: LegacyPackageJson) {
    const folder = dirname(manifest.path)
    this.manager = findManager(folder)
    const hasStore = this.manager.name === 'pnpm' && !isHoisted(this.manager.root)
    this.installed = hasStore
      ? readPnpmStore(folder, manifest.dependencyNames)
      : readInstalled(this.manager.root, folder)
    this.locked = readLockfile(this.manager, manifest)
  }

  /**
   * The copies that `require(name)` in the project would load: according to the lockfile,
   * then to node_modules.
   */
  copiesOf(name: string): PackageNode[] {
    return [this.locked, this.installed].flatMap(({ top }) => top.get(name) ?? [])
  }

  /**
   * A dependency and all its transitive dependencies, in the lockfile or in node_modules.
   * A peer that the project does not declare counts as one.
   */
  broughtBy(name: string): PackageNode[] {
    const copies = this.copiesOf(name)
    return withDependencies(
      copies.length > 0 ? copies : [assumedPackage(name, this.declaredVersionOf(name))],
      (found) =>
        isAnyVueify(found)
          ? []
          : [...found.dependencies, ...found.peers.filter(({ name }) => !this.manifest.sectionOf(name))],
    )
  }

  /**
   * The project's direct dependencies that are, or depend on, a matching package.
   * Each comes with its first match.
   */
  bringing(isMatch: (found: PackageNode) => boolean): { dependency: string; found: PackageNode }[] {
    return this.manifest.dependencyNames.flatMap((dependency) => {
      const found = this.broughtBy(dependency).find(isMatch)
      return found ? { dependency, found } : []
    })
  }

  /** Whether the project's files can still require a name once vueify is gone. */
  willHave(name: string): boolean {
    if (this.manifest.specOf(name) !== undefined) return true
    const copies = this.copiesOf(name)
    const needsIt = (found: PackageNode) =>
      copies.includes(found) || (name in found.peerRanges && !isAnyVueify(found))
    return copies.length > 0 && this.bringing(needsIt).length > 0
  }

  /** Whether the top-level copy of a package is among the old vueify's transitive dependencies. */
  comesWithOldVueify(name: string): boolean {
    const old = [...this.locked.all, ...this.installed.all].filter(isOldVueify)
    return withDependencies(old, ({ dependencies }) => dependencies).some((found) =>
      this.copiesOf(name).includes(found),
    )
  }

  /** The version after the next install. Where only a range is known, it is the newest of `releases` that fits. */
  versionOf(name: string, releases?: string[]): string | undefined {
    if (!this.willHave(name)) return undefined
    const range = this.rangeOf(name)
    const kept = this.copiesOf(name).find(
      ({ version }) => semver.valid(version) && (!range || npmAccepts(version, range)),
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

  /** The declared version range. Returns undefined for a URL, a path or a tag. */
  rangeOf(name: string): string | undefined {
    const range = this.manifest.specOf(name)?.replace(/^npm:.+@/, '')
    return range !== undefined && semver.validRange(range, true) ? range || '*' : undefined
  }
}

/** Whether pnpm was set to lay out node_modules as npm does. */
const isHoisted = (root: string): boolean =>
  readYaml(join(root, 'node_modules/.modules.yaml')).nodeLinker === 'hoisted'

function readLockfile({ name, root, lockfile }: PackageManager, manifest: LegacyPackageJson): PackageTree {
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
