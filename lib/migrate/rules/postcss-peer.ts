import { depend } from '../changes'
import { npmAccepts, satisfies, type PackageNode } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** Stands for the PostCSS that this package brings. */
const OUR_POSTCSS = '8.5.0'

/**
 * Reports a tool such as stylelint before 14, which runs an old PostCSS and has plugins that take any as their peer.
 * npm puts ours at the top of node_modules, where the plugins find it. Yarn and pnpm are left to their own layout.
 */
export function* postcssPeer(project: LegacyProject): Iterable<Finding> {
  const { build, manifest, packages } = project
  if (packages.manager.name !== 'npm' || manifest.sectionOf('postcss')) return
  // A build that requires the PostCSS at the top must keep it.
  if (build.firstLoadOf('postcss')) return
  const [user] = packages.bringing(wouldMixVersions)
  if (!user) return
  const { dependency, found: tool } = user
  const version = oldPostcssOf(tool)!
  if (isRefusedAsPeer(version, project)) return
  yield {
    place: manifest.placeOfDependency(dependency),
    cause: `${tool.name} ${tool.version} runs PostCSS ${version}, and may fail when npm gives its plugins the PostCSS 8 of this package.`,
    fix: `Depend on postcss ^${version}.`,
    changes: [depend('postcss', `^${version}`)],
  }
}

function oldPostcssOf({ dependencies }: PackageNode): string | undefined {
  return dependencies.find(({ name, version }) => name === 'postcss' && satisfies(version, '<8'))?.version
}

function wouldMixVersions(tool: PackageNode): boolean {
  const old = oldPostcssOf(tool)
  if (!old) return false
  const ranges = tool.dependencies.flatMap(({ peerRanges }) => peerRanges.postcss ?? [])
  return ranges.some((range) => npmAccepts(old, range) && npmAccepts(OUR_POSTCSS, range))
}

/** Whether one of the project's dependencies needs another PostCSS at the top of node_modules. */
function isRefusedAsPeer(version: string, { manifest, packages }: LegacyProject): boolean {
  return manifest.dependencyNames
    .flatMap((name) => packages.copiesOf(name))
    .filter(({ peerRanges }) => 'postcss' in peerRanges)
    .some(({ peerRanges }) => !npmAccepts(version, peerRanges.postcss))
}
