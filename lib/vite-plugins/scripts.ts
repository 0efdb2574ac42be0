// Runs `transform` hooks on each script, and each part of a component, once it is JavaScript without types.
import { dirname, isAbsolute } from 'node:path'
import { ancestors, parseScript, relativeRequest, type Code, type Script } from '../base'
import { replaceRequests } from '../compile/javascript/requires'
import { stripTypes } from '../compile/javascript/transpile'
import { parseModulePath } from '../modern'
import type { Job } from '../project'
import type { PluginResolver } from './resolver'
import { AFTER_PRE, type PluginTransformer } from './transformer'

/** A string that starts like an absolute path. */
const ABSOLUTE_PATH = /['"`](?:[/\\]|\w:)/

/** `resolver` is undefined if no plugin has a `resolveId` hook. */
export async function transformScript(
  source: Script,
  transformer: PluginTransformer,
  resolver: PluginResolver | undefined,
  job: Job,
): Promise<Script> {
  const script = await stripTypes(source, job)
  const folder = dirname(script.file ?? job.file)
  let { code } = script
  if (!transformer.transformed.has(code))
    code = await transformer.transform(code, idOf(script, job), AFTER_PRE, job, { type: 'js' })
  if (code !== script.code || ABSOLUTE_PATH.test(code.text)) code = withRelativeImports(code, folder, job)
  if (resolver && folder === job.folder) code = await withExternalIds({ ...script, code }, resolver, job)
  return { ...script, code }
}

/** As under Vite, the render code of a `.vue` file has an id of its own, while that of a `.md` file has the file's. */
function idOf({ isGenerated }: Script, job: Job): string {
  const { id } = parseModulePath(job.file)
  return isGenerated && id.endsWith('.vue') ? `${id}?vue&type=template&lang.js` : id
}

/** Plugins import files by their absolute paths, which must not reach the bundle. */
function withRelativeImports(code: Code, folder: string, job: Job): Code {
  const isFilePath = (request: string) =>
    isAbsolute(request) &&
    (ancestors(request).includes(job.build.root) || job.disk.isFile(request.split('?')[0]))
  return replaceRequests(code, job.file, (request) =>
    isFilePath(request) ? relativeRequest(folder, request) : request,
  )
}

/** Rewrites each import that a plugin makes external under another name, such as a URL. */
async function withExternalIds(script: Script, resolver: PluginResolver, job: Job): Promise<Code> {
  const renamed = new Map<string, string>()
  for (const [request, kind] of importKindsOf(script, job)) {
    const newRequest = await resolver.resolveEarly(request, kind, job)
    if (newRequest !== request) renamed.set(request, newRequest)
  }
  if (renamed.size === 0) return script.code
  return replaceRequests(script.code, job.file, (request) => renamed.get(request) ?? request)
}

/** Each request of a script, with the `kind` that Rolldown would pass to `resolveId`. */
function importKindsOf(script: Script, job: Job): Map<string, string> {
  const { staticImports, staticExports, dynamicImports } = parseScript(script, job.file).module
  const kinds = new Map<string, string>()
  for (const { moduleRequest } of dynamicImports) {
    const argument = script.code.text.slice(moduleRequest.start, moduleRequest.end)
    const request = /^(['"`])([^\\$]*)\1$/.exec(argument)?.[2]
    if (request !== undefined) kinds.set(request, 'dynamic-import')
  }
  for (const { moduleRequest } of [...staticImports, ...staticExports.flatMap(({ entries }) => entries)]) {
    if (moduleRequest) kinds.set(moduleRequest.value, 'import-statement')
  }
  return kinds
}
