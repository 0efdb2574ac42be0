import semver from 'semver'

/** For our own ranges, in which a prerelease counts as its release. */
export function satisfies(version: string | undefined, range: string): boolean {
  const release = semver.coerce(semver.valid(version ?? '', true) ?? '')
  return release !== null && semver.satisfies(release, range)
}

/** As npm decides it, which leaves out prereleases that a range does not name. */
export const fits = (version: string, range: string): boolean =>
  range === '*' || semver.satisfies(version, range, true)

/** Stand-ins for the newest patch, minor and major release, which only the registry knows. */
export function upperBounds(range: string): string[] {
  const oldest = semver.minVersion(range, true)
  if (!oldest) return []
  return [oldest.version, `${oldest.major}.${oldest.minor}.999`, `${oldest.major}.999.999`, '999.0.0']
}
