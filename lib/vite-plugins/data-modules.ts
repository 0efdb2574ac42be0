// Lets plugins transform files that are data to us: JSON, and assets such as SVG.
import {
  attempt,
  generatedCode,
  getOrCreate,
  isInNodeModules,
  isObject,
  literal,
  once,
  codeOfFile,
  type Code,
} from '../base'
import type { CompiledModule } from '../compile/component'
import { compileScript } from '../compile/modules'
import type { Job } from '../project'
import { hasExports } from './detect'
import { AFTER_PRE, type PluginTransformer } from './transformer'

export class JsonModules {
  /** The latest result for each file, because the resolver and the compiler both need it. */
  private readonly results = new Map<string, { text: string; module: Promise<Code | undefined> }>()

  constructor(private readonly transformer: PluginTransformer) {}

  reset(): void {
    this.results.clear()
  }

  /** Returns the ES module that plugins make of a JSON file, or undefined if they leave it as it is. */
  transform(file: string, job: Job): Promise<Code | undefined> {
    const bytes = job.disk.readBytes(file, !isInNodeModules(file))
    const text = bytes.toString().replace(/^\uFEFF/, '')
    if (this.results.get(file)?.text !== text) this.results.delete(file)
    const run = () => ({
      text,
      module: this.runHooks(codeOfFile({ path: file, text }), file, job.with({ file })),
    })
    return getOrCreate(this.results, file, run).module
  }

  async compile(file: string, job: Job): Promise<CompiledModule> {
    const code =
      (await this.transform(file, job)) ?? generatedCode(`export default ${job.disk.read(file).text}`)
    return compileDataModule(code, this.transformer, job)
  }

  private async runHooks(written: Code, id: string, job: Job): Promise<Code | undefined> {
    const { transformer } = this
    const code = await transformer.transform((await transformer.load(id, job)) ?? written, id, ['pre'], job)
    const parsed = attempt(() => ({ data: JSON.parse(code.text) as unknown }))
    // A `pre` plugin may have turned it into JavaScript already.
    if (!parsed)
      return code === written ? undefined : transformer.transform(code, id, AFTER_PRE, job, { type: 'js' })
    const module = once(() => generatedCode(jsonToModule(parsed.data)))
    return (
      (await transformData(code, module, id, transformer, job)) ?? (code === written ? undefined : module())
    )
  }
}

/**
 * A Rollup plugin expects the text of an SVG or JSON file, and a Vite plugin the module that Vite makes of it.
 * So plugins get the text first, and the module if they made none of the text. Returns undefined if nothing changed.
 */
export async function transformData(
  text: Code | undefined,
  toModule: () => Code,
  id: string,
  transformer: PluginTransformer,
  job: Job,
): Promise<Code | undefined> {
  if (!transformer.mayTransform(id)) return undefined
  let errorForText: unknown
  let result: Code | undefined
  try {
    result = text && (await transformer.transform(text, id, AFTER_PRE, job))
  } catch (error) {
    errorForText = error
  }
  if (result && result !== text && (hasExports(result, job) || /^\s*module\.exports\b/.test(result.text)))
    return result

  const module = toModule()
  const changed = await transformer.transform(module, id, AFTER_PRE, job, { type: 'js' }).catch((error) => {
    throw errorForText ?? error
  })
  return changed === module ? undefined : changed
}

/**
 * Compiles the ES module that plugins made of a JSON file or an asset. `require` of it returns the default export (the
 * data or the URL), unless a plugin has added a named export that is no property of that value.
 */
export async function compileDataModule(
  code: Code,
  transformer: PluginTransformer,
  job: Job,
): Promise<CompiledModule> {
  transformer.transformed.add(code)
  const compiled = await compileScript({ code, lang: 'js' }, job)
  if (compiled.esModule) return { ...compiled, esModule: 'value' }
  if (job.output.format !== 'cjs') return compiled
  const isInValue = `function (key) { return key === "default" || key in Object(exports.default) }`
  const unwrap = `if ("default" in exports && Object.keys(exports).every(${isInValue})) module.exports = exports.default;`
  return { ...compiled, code: `${compiled.code}\n${unwrap}\n`, links: undefined }
}

/** As under Vite, the data is the default export, and each key that is a valid name is a named export. */
function jsonToModule(data: unknown): string {
  const keys = isObject(data)
    ? Object.keys(data).filter((key) => /^(?!default$|__)[a-z_$][\w$]*$/i.test(key))
    : []
  const named = keys.map(
    (key) => `const _${key} = /* @__PURE__ */ (() => data.${key})(); export { _${key} as ${key} };`,
  )
  return [`const data = ${literal(data)};`, ...named, 'export default data;'].join('\n')
}
