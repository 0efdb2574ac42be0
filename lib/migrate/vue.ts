// Which Vue a project has, and whether that is in its bundle.
import semver from 'semver'
import { packageIn } from './toolchain'
import { depend, type Change } from './changes'
import { objectOrEmpty } from './json'
import { satisfies } from './packages'
import type { LegacyProject } from './project'

/** The last release of each finished minor line, and a placeholder for the newest Vue 3. */
export const LAST_RELEASES = [
  '0.12.16',
  '1.0.28',
  '2.0.8',
  '2.1.10',
  '2.2.6',
  '2.3.4',
  '2.4.4',
  '2.5.22',
  '2.6.14',
  '2.7.16',
  '3.999.0',
]

export function versionOfVuePackage({ packages }: LegacyProject): string | undefined {
  return packages.versionOf('vue', LAST_RELEASES)
}

/** Our option `vue`: a major version, or an exact one. */
export function vueOption({ build }: LegacyProject): string | undefined {
  const values = build.optionsNamed('vue').map(({ value }) => String(value))
  return values.find((value) => /^[123]$/.test(value) || semver.valid(value))
}

/** The version that components are compiled for. */
export function vueVersion(project: LegacyProject): string | undefined {
  return semver.valid(vueOption(project) ?? '') ?? versionOfVuePackage(project)
}

/** Pins Vue to an exact version, together with vue-server-renderer, which requires the same version. */
export function pinVue({ manifest }: LegacyProject, version: string): Change[] {
  const renderer = manifest.sectionOf('vue-server-renderer') ? ['vue-server-renderer'] : []
  return ['vue', ...renderer].map((name) => depend(name, version))
}

/** For an unsupported version of Vue, the nearest supported one. Returns undefined for a supported version. */
export function nearestSupportedVue(version: string | undefined): string | undefined {
  if (satisfies(version, '<1')) return '1.0.28'
  return satisfies(version, '2.0') ? '2.1.10' : undefined
}

/** The requests by which Vue gets into a bundle, after the `browser` field and aliasify. */
export function bundledVueRequests({ manifest, build, sources }: LegacyProject): string[] {
  const shim = manifest.get('browserify-shim', 'vue')
  const isGlobal = String(objectOrEmpty(shim).exports ?? shim).startsWith('global:')
  const alias = manifest.get('browser', 'vue') ?? manifest.get('aliasify', 'aliases', 'vue')
  if (isGlobal || alias === false) return []
  const imported = sources.imports().map(({ request }) => request)
  return [...imported.filter((request) => !build.externals.includes(request)), ...build.exposed]
    .map((request) => (request === 'vue' && typeof alias === 'string' ? alias : request))
    .filter((request) => packageIn(request) === 'vue')
}
