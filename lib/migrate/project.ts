import { join } from 'node:path'
import type { Place } from '../base'
import { Build } from './toolchain'
import { Manifest } from './manifest'
import { OWN_NAME, Packages, isOurs } from './packages'
import { Sources } from './sources'

/** Everything that a rule may ask. It shows the changes of the rules before it. */
export class Project {
  readonly manifest: Manifest
  readonly packages: Packages
  readonly build: Build
  readonly sources: Sources

  constructor(readonly root: string) {
    this.manifest = new Manifest(join(root, 'package.json'))
    this.packages = new Packages(this.manifest)
    this.build = new Build(this.manifest)
    this.sources = new Sources(root)
  }

  /** Whether the build loads a dependency, or runs one of its commands. */
  uses(name: string): boolean {
    return this.build.uses(
      name,
      this.packages.copiesOf(name).flatMap(({ commands }) => commands),
    )
  }

  /** The dependency that is this package. Between a change of its name and the next install, no copy shows it. */
  get ownDependency(): string | undefined {
    const { manifest, packages } = this
    const isInstalled = (name: string) => packages.copiesOf(name).some(isOurs)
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
