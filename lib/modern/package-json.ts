// Reads what a dependency's package.json says about its transforms and its optional imports.
import type { Node } from 'oxc-parser'
import { attempt, generatedCode, isInNodeModules, isObject, parseScript, stringValue, walk } from '../base'
import type { ScriptLang } from '../base'
import { findPackage, packageOf, type Job, type Package } from '../project'
import { requireArgumentOf } from '../compile/javascript/requires'
import { isScript, readScript } from '../compile/modules'

/**
 * A copy of a package.json for one of its files. `browserify.transform` is meant for the package's CommonJS build,
 * so for any other file the transforms that are not installed are dropped, and do not fail the build.
 */
export function withoutMissingTransforms({ manifest, folder }: Package, file: string, job: Job): object {
  const { transform } = isObject(manifest.browserify) ? manifest.browserify : { transform: undefined }
  function isAbsent(entry: unknown): boolean {
    const name = String([entry].flat()[0])
    return !name.startsWith('.') && !findPackage(packageNameOf(name), [folder, job.build.basedir], job)
  }
  const listed = [transform ?? []].flat()
  if (!isInNodeModules(file) || !listed.some(isAbsent)) return { ...manifest }
  const parse = () => parseScript(readScript(job.disk.readBytes(file, false), file), file)
  if (isScript(file) && !attempt(parse)?.module.hasModuleSyntax) return { ...manifest }
  return { ...manifest, browserify: { transform: listed.filter((entry) => !isAbsent(entry)) } }
}

function packageNameOf(request: string): string {
  return /^(?:@[^/]+\/)?[^/]*/.exec(request)![0]
}

/** Whether an object in a package.json, such as `dependencies`, has this key. */
export function hasKey(field: unknown, key: string): boolean {
  return isObject(field) && Object.hasOwn(field, key)
}

/**
 * Whether a dependency can do without a package that is not installed: every use is an `import()`,
 * or a `require` that stands in a `try` or that its package.json declares optional.
 */
export function isOptionalImport(request: string, job: Job): boolean {
  if (!isInNodeModules(job.file) || request.startsWith('.')) return false
  const isDeclared = isDeclaredOptional(packageNameOf(request), job)
  const program = parseScripts(job)
  if (!program) return isDeclared

  const uses: boolean[] = []
  walk(program, { isInTry: false }, (node, { isInTry }) => {
    const source = requireArgumentOf(node) ?? ('source' in node ? node.source : undefined)
    if (source && stringValue(source) === request)
      uses.push(
        node.type === 'ImportExpression' || (node.type === 'CallExpression' && (isInTry || isDeclared)),
      )
    return { isInTry: isInTry || node.type === 'TryStatement' }
  })
  return uses.length > 0 && uses.every(Boolean)
}

function isDeclaredOptional(name: string, job: Job): boolean {
  const { peerDependenciesMeta, optionalDependencies } = packageOf(job.folder, job)?.manifest ?? {}
  const peer = isObject(peerDependenciesMeta) ? peerDependenciesMeta[name] : undefined
  return (isObject(peer) && Boolean(peer.optional)) || hasKey(optionalDependencies, name)
}

/** The job's file as one program, which for a component is all its script blocks. Undefined if it does not parse. */
function parseScripts(job: Job): Node | undefined {
  const text = attempt(() => job.disk.read(job.file, false).text) ?? ''
  const scripts = isScript(job.file)
    ? text
    : [...text.matchAll(/<script[^>]*>([^]*?)<\/script>/g)].map((match) => match[1]).join(';')
  const parse = (lang: ScriptLang) =>
    attempt(() => parseScript({ code: generatedCode(scripts), lang }, job.file))
  return (parse('js') ?? parse('ts'))?.program
}
