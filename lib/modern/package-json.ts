// What a dependency's package.json means for the bundle.
import { attempt, generated, isInNodeModules, isObject, parseScript, stringValue, walk } from '../base'
import type { ScriptLang } from '../base'
import { findPackage, packageOf, type Job, type Package } from '../project'
import { requiredBy } from '../compile/javascript/requires'
import { isScript, readScript } from '../compile/modules'

/** A package's `browserify.transform` is for its CommonJS build, so other files do without those that are absent. */
export function forThisFile({ manifest, folder }: Package, file: string, job: Job): object {
  const { transform } = isObject(manifest.browserify) ? manifest.browserify : { transform: undefined }
  const isAbsent = (entry: unknown, name = String([entry].flat()[0])) =>
    !name.startsWith('.') && !findPackage(packageNameOf(name), [folder, job.build.basedir], job)
  const listed = [transform ?? []].flat()
  if (!isInNodeModules(file) || !listed.some((entry) => isAbsent(entry))) return { ...manifest }
  const parse = () => parseScript(readScript(job.disk.readBytes(file, false), file), file)
  if (isScript(file) && !attempt(parse)?.module.hasModuleSyntax) return { ...manifest }
  return { ...manifest, browserify: { transform: listed.filter((entry) => !isAbsent(entry)) } }
}

export function packageNameOf(request: string): string {
  return /^(?:@[^/]+\/)?[^/]*/.exec(request)![0]
}

/** Whether a dependency can do without a package that it asks for: it says so, or is ready for the failure. */
export function isOptional(request: string, job: Job): boolean {
  if (!isInNodeModules(job.file) || request.startsWith('.')) return false
  const { peerDependenciesMeta: peers, optionalDependencies: optional } =
    packageOf(job.folder, job)?.manifest ?? {}
  const name = packageNameOf(request)
  const isDeclared = Boolean(Object(Object(peers)[name]).optional) || name in Object(optional)
  const text = attempt(() => job.disk.read(job.file, false).text) ?? ''
  const scripts = isScript(job.file)
    ? text
    : [...text.matchAll(/<script[^>]*>([^]*?)<\/script>/g)].map((match) => match[1]).join(';')
  const parse = (lang: ScriptLang) => attempt(() => parseScript({ code: generated(scripts), lang }, job.file))
  const parsed = parse('js') ?? parse('ts')
  if (!parsed) return isDeclared

  const uses: boolean[] = []
  walk(parsed.program, { isGuarded: false }, (node, { isGuarded }) => {
    const source = requiredBy(node) ?? ('source' in node ? node.source : undefined)
    if (source && stringValue(source as never) === request)
      uses.push(
        node.type === 'ImportExpression' || (node.type === 'CallExpression' && (isGuarded || isDeclared)),
      )
    return { isGuarded: isGuarded || node.type === 'TryStatement' }
  })
  return uses.length > 0 && uses.every(Boolean)
}
