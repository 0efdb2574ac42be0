import { join } from 'node:path'
import type { Place } from '../base'
import { Toolchain } from './toolchain'
import { LegacyPackageJson } from './manifest'
import { OWN_NAME, Packages, isVueifyNext } from './packages'
import { SourceFiles } from './sources'

/**
 * Everything that rules know about the project.
 * `manifest` includes the changes of the rules that ran earlier.
 */
export class LegacyProject {
  readonly manifest: LegacyPackageJson
  readonly packages: Packages
  readonly build: Toolchain
  readonly sources: SourceFiles

  constructor(readonly root: string) {
    this.manifest = new LegacyPackageJson(join(root, 'package.json'))
    this.packages = new Packages(this.manifest)
    this.build = new Toolchain(this.manifest)
    this.sources = new SourceFiles(root)
  }

  /** Whether the build loads a dependency, or runs one of its commands. */
  uses(name: string): boolean {
    return this.build.uses(
      name,
      this.packages.copiesOf(name).flatMap(({ commands }) => commands),
    )
  }

  /**
   * The name under which vueify-next is declared: its own, or an alias such as "vueify".
   * The fallbacks cover the time between a change of that name and the next install.
   */
  get ownDependency(): string | undefined {
    const { manifest, packages } = this
    const isInstalled = (name: string) => packages.copiesOf(name).some(isVueifyNext)
    const isByAddress = (name: string) => packages.rangeOf(name) === undefined
    const names = manifest.dependencyNames
    return (
      names.find(isInstalled) ??
      names.find((name) => name === OWN_NAME || manifest.specOf(name)?.includes(OWN_NAME)) ??
      names.find((name) => name === 'vueify' && isByAddress(name) && isInstalled(OWN_NAME))
    )
  }

  /** Where a package is declared, or else where the build first names it. */
  placeOfPackage(name: string): Place {
    const mention = this.manifest.sectionOf(name) ? undefined : this.build.mentionsOf(name).at(0)
    return mention?.place ?? this.manifest.placeOfDependency(name)
  }
}
