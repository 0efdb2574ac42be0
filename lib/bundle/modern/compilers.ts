// Which compiler a module gets under `plugins/modern`, and where plugins have their say.
import { dirname, isAbsolute } from 'node:path'
import {
  CompileError,
  ancestors,
  decode,
  generated,
  relativeRequest,
  whole,
  type Code,
  type Script,
} from '../../base'
import { copyAssets, produce, type Job } from '../../build'
import { component, withRequires, type Compiled, type Compiler } from '../../compile/component'
import { replaceRequests } from '../../compile/javascript/requires'
import { stripTypes } from '../../compile/javascript/transpile'
import { compileScript, compilerForResource, isScript, isStylesheet } from '../../compile/modules'
import { inlineModuleOf } from '../page'
import { expandImports } from './expand'
import { compileQuery, readQuery, type BundleWorker } from './queries'
import type { RollupPlugins } from './rollup'
import { script } from './scripts'
import { isVirtual, nameOfModule } from './virtual'

export class Compilers {
  /** Jobs whose text has been through all plugins before it was known to be JavaScript. */
  private readonly transformed = new WeakSet<Job>()

  constructor(
    private readonly plugins: RollupPlugins,
    private readonly bundleWorker: BundleWorker,
  ) {}

  /** A module that is no file is cheap, or is made of modules that are cached by themselves. */
  compile = async (content: Buffer | string, job: Job) => {
    const compile = withRequires(this.choose)
    if (!isVirtual(job.file)) return produce(compile, content, job)
    return compile(content, job).finally(() => copyAssets(job))
  }

  /** For each script, and each piece of a component, while it is still an ES module. */
  rewrite = async (given: Script, job: Job): Promise<Script> => {
    if (!job.settings.rollupPlugins?.length) return expandImports(given, job)
    const { id } = nameOfModule(job.file)
    const script = await stripTypes(given, job)
    const pieceId = script.isGenerated ? `${id}?vue&type=template&lang.js` : id
    const code = this.transformed.has(job)
      ? script.code
      : await this.plugins.transform(script.code, pieceId, 'main', job)
    // Plugins name files by their absolute paths, which must not reach the bundle.
    const respell = (request: string) =>
      isAbsolute(request) &&
      (ancestors(request).includes(job.build.root) || job.disk.isFile(request.split('?')[0]))
        ? relativeRequest(dirname(script.file ?? job.file), request)
        : request
    return expandImports({ ...script, code: replaceRequests(code, job.file, respell) }, job)
  }

  private choose: Compiler = async (content, job) => {
    const inline = inlineModuleOf(job)
    if (inline) return compileScript({ code: inline, lang: 'js' }, job)
    const { id, file, query } = nameOfModule(job.file)
    const loaded = await this.plugins.load(id, job)
    const { unknown } = readQuery(query?.toString() ?? '')
    if (file && query && !unknown && loaded === undefined)
      return compileQuery(file, query, job, this.bundleWorker)
    const own = job.file.endsWith('.vue')
      ? component
      : isScript(job.file)
        ? script
        : compilerForResource(job.file)
    const asItIs: Compiler = async () => ({ code: content.toString(), styles: [], stylesFirst: false })
    if (!job.settings.rollupPlugins?.length) return (own ?? asItIs)(content, job)

    const isCode = own === component || own === script || isStylesheet(job.file)
    if (job.file.endsWith('.json') && loaded !== undefined)
      return { ...(await asItIs('', job)), code: loaded }
    if (!file && id !== job.file && loaded === undefined)
      throw new CompileError(`No plugin loads "${id}".`, job.file)
    const source = whole(
      decode(
        file ?? job.file,
        loaded ?? (file ? job.disk.readBytes(file) : isCode ? content : content.toString()),
      ),
    )
    const early = await this.plugins.transform(source, id, 'pre', job)
    if (isCode) return own!(early.text, job)
    if (own && loaded === undefined && early === source) return own(content, job)
    return (
      (await this.compileOther(source !== early, early, loaded !== undefined, job)) ??
      (file ? unclaimed(unknown, file) : asItIs(content, job))
    )
  }

  /** A kind of file that only a plugin can make into a component or a script. */
  private async compileOther(
    isChanged: boolean,
    early: Code,
    isLoaded: boolean,
    job: Job,
  ): Promise<Compiled | undefined> {
    if ((isChanged || isLoaded) && /^\s*<(?:template|script)\b/.test(early.text))
      return component(early.text, job)
    const code = await this.plugins.transform(early, nameOfModule(job.file).id, 'main', job)
    if (code === early && !isChanged && !isLoaded) return undefined
    this.transformed.add(job)
    return compileScript({ code: isLoaded && code === early ? generated(code.text) : code, lang: 'js' }, job)
  }
}

function unclaimed(query: string | undefined, file: string): never {
  throw new CompileError(`This file is imported with the query "?${query}", which no plugin handles.`, file)
}
