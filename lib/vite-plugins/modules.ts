// Compiles a module that plugins load or change. As under Vite, `load` and `pre` plugins see the file as it was written.
import { isUtf8 } from 'node:buffer'
import { resolve } from 'node:path'
import {
  CompileError,
  decode,
  generatedCode,
  literal,
  mappedCode,
  sourceMapOf,
  codeOfFile,
  type Code,
} from '../base'
import { assetUrl, isAsset, urlOfContent } from '../compile/assets'
import { compileComponent, type CompiledModule, type Compiler } from '../compile/component'
import { compileScript, isScript, readScript, valueModule } from '../compile/modules'
import { parseModulePath, readQuery } from '../modern'
import type { Job } from '../project'
import type { Container } from './container'
import { compileDataModule, transformData } from './data-modules'
import { isComponent } from './detect'
import { hintFor } from './limits'
import { AFTER_PRE, type PluginTransformer } from './transformer'
import { codeOfUrlModule, urlOfModule } from './url-modules'
import type { VirtualModules } from './virtual-modules'

/** A module's text after the `load` hooks and the `pre` transforms. */
interface LoadedModule {
  id: string
  code: Code
  /** Whether a `load` hook gave the text. */
  isLoaded: boolean
  /** Whether a `pre` transform changed the text. */
  isChanged: boolean
}

export class ModuleCompiler {
  constructor(
    private readonly container: Container,
    private readonly transformer: PluginTransformer,
    private readonly virtualModules: VirtualModules,
  ) {}

  /** `builtIn` is the module's compiler without plugins. Returns undefined if that is to run on `content` as usual. */
  async compile(
    content: Buffer | string,
    builtIn: Compiler | undefined,
    job: Job,
  ): Promise<CompiledModule | undefined> {
    const url = urlOfModule(job.file)
    if (url) return { code: codeOfUrlModule(url), styles: [], stylesFirst: false }

    const { id, file, query } = parseModulePath(job.file)
    const isVirtual = id !== job.file
    const loaded = await this.transformer.load(id, job)
    if (loaded) {
      // A plugin that loads a file with a query reads that file by itself. Vite watches it without being told.
      if (file) job.disk.depend(file)
      if (isVirtual) this.virtualModules.update(job.file, loaded.text)
      if (job.file.endsWith('.json')) return { code: loaded.text, styles: [], stylesFirst: false }
    } else {
      if (isVirtual && !file) throw new CompileError(this.whyNotLoaded(id), job.file)
      if (query && !readQuery(query.toString()).unknown) return undefined
    }

    const bytes = file && !loaded ? job.disk.readBytes(file) : content
    const isSourceCode = builtIn && !isAsset(job.file)
    const written = loaded ?? codeOfFile(decode(file ?? job.file, isSourceCode ? bytes : bytes.toString()))
    const code = await this.transformer.transform(written, id, ['pre'], job)
    const module = { id, code, isLoaded: Boolean(loaded), isChanged: code !== written }
    if (isAsset(job.file) && !loaded) return this.compileAsset(module, job)
    if (!isSourceCode) return this.compileUnknownType(module, job)
    if (!module.isLoaded && !module.isChanged) return undefined
    if (isScript(job.file)) return compileScript({ ...readScript('', job.file), code }, job)
    return compileKeepingOrigin(builtIn, code, job)
  }

  private async compileAsset(module: LoadedModule, job: Job): Promise<CompiledModule | undefined> {
    const { id, code, isChanged } = module
    const isStillMarkup = /^\s*</.test(code.text) && !isComponent(code)
    if (isChanged && !isStillMarkup) return this.compileUnknownType(module, job)
    const url = () =>
      literal(isChanged ? urlOfContent(Buffer.from(code.text), job.file, job, {}) : assetUrl(job.file, job))
    const text = isChanged || isUtf8(job.disk.readBytes(job.file)) ? code : undefined
    const script = await transformData(
      text,
      () => generatedCode(`export default ${url()}`),
      id,
      this.transformer,
      job,
    )
    if (script) return compileDataModule(script, this.transformer, job)
    return isChanged ? valueModule(url(), job) : undefined
  }

  /** For a file such as `.md` or `.yaml`, which only a plugin can turn into a component or a script. */
  private async compileUnknownType(module: LoadedModule, job: Job): Promise<CompiledModule | undefined> {
    const { id, code } = module
    const isFromPlugin = module.isLoaded || module.isChanged
    if (isFromPlugin && isComponent(code)) return compileKeepingOrigin(compileComponent, code, job)
    const result = await this.transformer.transform(code, id, AFTER_PRE, job)
    if (result === code && !isFromPlugin) return undefined
    if (result !== code && isComponent(result)) return compileKeepingOrigin(compileComponent, result, job)
    this.transformer.transformed.add(result)
    return compileScript({ code: result, lang: 'js' }, job)
  }

  private whyNotLoaded(id: string): string {
    const { container } = this
    const hints = container.pluginsWith('resolveId').map((plugin) => hintFor(plugin, container.state.info))
    return `No plugin loads "${id.replace('\0', '')}".${hints.join('')}`
  }
}

/** Compiles a plugin's output, and chains the source maps so that they lead to the plugin's input. */
async function compileKeepingOrigin(compile: Compiler, input: Code, job: Job): Promise<CompiledModule> {
  const compiled = await compile(input.text, job)
  const remap = <T extends Pick<CompiledModule, 'code' | 'map'>>(piece: T): T => {
    const { code, map } = piece
    if (!map) return piece
    const sourceOf = (name: string) => {
      const path = resolve(job.folder, name)
      return path === job.file
        ? input
        : codeOfFile({ path, text: map.sourcesContent[map.sources.indexOf(name)] })
    }
    return { ...piece, map: sourceMapOf(mappedCode(code, map, sourceOf), job.file) }
  }
  const pieces = Object.entries(compiled.pieces ?? {}).map(([name, piece]) => [name, remap(piece)])
  return { ...remap(compiled), ...(compiled.pieces && { pieces: Object.fromEntries(pieces) }) }
}
