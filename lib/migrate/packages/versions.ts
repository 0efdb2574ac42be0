import semver from 'semver'

/** Tests a version against a range in one of our rules. A prerelease counts as its release. */
export function satisfies(version: string | undefined, range: string): boolean {
  const release = semver.coerce(semver.valid(version ?? '', true) ?? '')
  return release !== null && semver.satisfies(release, range)
}

/** Tests a version against a declared range as npm does: a prerelease only matches a range that names one. */
export const npmAccepts = (version: string, range: string): boolean =>
  range === '*' || semver.satisfies(version, range, true)

/**
 * Placeholders such as 2.999.999 for the newest patch, minor and major release,
 * which only the registry knows.
 */
export function upperBounds(range: string): string[] {
  const oldest = semver.minVersion(range, true)
  if (!oldest) return []
  return [oldest.version, `${oldest.major}.${oldest.minor}.999`, `${oldest.major}.999.999`, '999.0.0']
}
