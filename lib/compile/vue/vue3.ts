import type * as Sfc from '@vue/compiler-sfc'
import { CompileError, edit, generated, isTypeScript, mapped } from '../../base'
import { once } from '../../base/util'
import type { Code, Script } from '../../base'
import { dependOnPackageOf, identify } from '../../project'
import type { BuildContext, Job, Package } from '../../project'
import { rewriteAttribute } from '../assets'
import type { Template } from '../blocks/template'
import { requireRuntime } from '../emit/runtime'
import { flatten } from '../javascript/flatten'
import * as shared from './shared'
import type { CompiledParts, Parts, VueCompiler } from './types'
import { findCompiler, loadTools, type Tools } from './vue3-compiler'
import { parse, parseAgain, parseParts, split, takeFirstParse, throwFirst, type Parsed } from './vue3-parse'
import { findGlobalTypes } from './vue3-types'
import { assertVaporRuns, hasVapor, setupWithModules } from './vue3-vapor'

type TemplateOptions = Partial<Sfc.SFCTemplateCompileOptions>

export function createVue3(
  installed: Package | undefined,
  from: string[],
  context: BuildContext,
): VueCompiler {
  const { production, define = {} } = context.settings
  const entry = findCompiler(installed, from, context)
  dependOnPackageOf(entry, context.disk)
  const tools = once(() => loadTools(entry, production))

  return {
    defaults: { syntax: 'es2020', styleOrder: 'children-first' },
    featureFlags: {
      __VUE_OPTIONS_API__: 'true',
      __VUE_PROD_DEVTOOLS__: 'false',
      __VUE_PROD_HYDRATION_MISMATCH_DETAILS__: 'false',
    },
    adapter: (purpose, job) =>
      `${requireRuntime(`vue3/${purpose}`, job)}.create(${purpose === 'server' ? 'require("vue")' : ''})`,
    compileJsx: (...given) => (require('./vue3-jsx') as typeof import('./vue3-jsx')).compileJsx(...given),
    split: (file, job) => split(tools().sfc, file, job),
    compile: (parts, job) => compile(tools(), parts, job),

    applyStyle(sheet, style, job) {
      const { bindings } = style
      const { sfc } = tools()
      shared.runStylePlugins(sfc, sheet, style, job)
      return bindings.length > 0
        ? parse(sfc, shared.componentWithBindings(bindings), job).descriptor.cssVars
        : []
    },

    browserBuild(request, job) {
      if (!/^(?:vue|@vue\/runtime-(?:dom|core|vapor))$/.test(request)) return undefined
      // The prebuilt files are the smallest, but their feature flags are already decided.
      if (job.output.isShaken || Object.keys(define).some((name) => name.startsWith('__VUE_'))) {
        return request === 'vue' ? 'dist/vue.runtime.esm-bundler.js' : undefined
      }
      // Whether any component will ask for Vapor is not known yet.
      const flavor = hasVapor(installed?.manifest.version) ? '-with-vapor' : ''
      return `dist/vue.runtime${flavor}.esm-browser${production ? '.prod' : ''}.js`
    },
  }
}

function compile(tools: Tools, parts: Parts, job: Job): CompiledParts {
  shared.warnOfIgnoredOptions(['preserveWhitespace', 'modules', 'directives'], '3', job)
  const { production, target } = job.settings
  const options = {
    ...(parts.scoped && { __scopeId: `data-v-${parts.id}` }),
    ...(!production && { __file: identify(job.file, job).path }),
  }
  const common = { options, renderNames: [renderName(job)] }
  if (parts.vapor) assertVaporRuns(tools.sfc.version, parts, job)
  if (parts.scriptSetup || parts.vapor)
    return { ...compileWithSetup(tools, parts, job), extras: [], ...common }

  const { script, template, variables } = parts
  const render = template && compileTemplate(tools.sfc, parts, job, takeFirstParse(parts))
  if (variables.length === 0 || target === 'server') return { script, render, extras: [], ...common }
  const empty = parse(tools.sfc, shared.EMPTY_COMPONENT.text, job).descriptor
  const scriptOptions = { id: parts.id, isProd: production }
  const { content } = tools.sfc.compileScript({ ...empty, cssVars: variables }, scriptOptions)
  const code = generated(shared.aimedAtComponent(content))
  return { script, render, extras: [withOurCssVariables({ code, lang: 'js' }, job)], ...common }
}

function compileWithSetup({ sfc, types }: Tools, parts: Parts, job: Job) {
  const parseWithModules = (names: string[]) =>
    parseParts(sfc, { ...parts, scriptSetup: setupWithModules(parts, names) }, job)
  const globalTypeFiles = isTypeScript(shared.dialectOf(parts)) ? findGlobalTypes(job) : []
  const run = ({ code: component, descriptor }: Parsed, inlineTemplate: boolean, sourceMap: boolean) => {
    const styles = parts.scoped ? [{ scoped: true } as Sfc.SFCStyleBlock] : []
    const vapor = Boolean(parts.vapor)
    const complete = { ...descriptor, styles, vapor, cssVars: parts.variables, slotted: parts.usesSlotted }
    const options: Sfc.SFCScriptCompileOptions = {
      id: parts.id,
      isProd: job.settings.production,
      customElement: parts.isCustomElement,
      // For TypeScript, Vue adds this itself.
      babelParserPlugins: isTypeScript(shared.dialectOf(parts)) ? [] : ['decorators-legacy'],
      globalTypeFiles,
      inlineTemplate,
      sourceMap,
      templateOptions: templateOptions(component, parts, sourceMap, job),
    }
    try {
      return shared.withWarnings(
        (message) => warnUnlessReported(message, job),
        () => types.track(job, globalTypeFiles, (fs) => sfc.compileScript(complete, { ...options, fs })),
      )
    } catch (error) {
      // It trips over some malformed templates, which the template compiler can explain.
      if (error instanceof TypeError && parts.template) compileTemplate(sfc, parts, job)
      const offset = (error as Sfc.CompilerError).loc?.start?.offset
      if (offset === undefined) throw shared.scriptError(error, component, job)
      throw CompileError.from(error, job.locate(component, offset), (error as Error).message.split('\n\n')[0])
    }
  }

  // In production, Vapor does not unwrap refs for a separate render function.
  const mustInline = Boolean(parts.vapor) && job.settings.target !== 'server'
  let inline = job.settings.production && (mustInline || parts.template?.isDeep === false)
  let parsed = parseWithModules([])
  let script = run(parsed, inline, job.settings.sourceMap)
  const undeclared = parts.vapor?.modules.filter((name) => !Object.hasOwn(script.bindings ?? {}, name))
  if (undeclared?.length) {
    parsed = parseWithModules(undeclared)
    script = run(parsed, inline, job.settings.sourceMap)
  }
  // An inlined template shares the script's scope, and Vue's own names there start with `_` or `$`.
  const clashes = (name: string) => /^(?:_(?!_)|\$(?:props|setup|data|options)$)/.test(name)
  if (inline && !mustInline && Object.keys(script.bindings ?? {}).some(clashes)) {
    inline = false
    parsed = parseAgain(sfc, parsed.code, parts, job)
    script = run(parsed, inline, job.settings.sourceMap)
  }
  const makeMap = () => run(parseAgain(sfc, parsed.code, parts, job), inline, true).map
  const code = mapped(script.content, script.map ?? makeMap, parsed.code)
  const setup = withOurCssVariables({ code, lang: shared.dialectOf(parts) }, job)
  if (inline || !parts.template) return { script: setup }
  return { script: setup, render: compileTemplate(sfc, parts, job, parsed, script.bindings) }
}

/** `compileScript` also prints the tips of an inlined template, which `onWarn` has had with their places. */
function warnUnlessReported(message: string, job: Job): void {
  const [summary] = message.split('\n')
  if (![...job.warnings.values()].some((known) => known.includes(summary))) job.warn(summary)
}

function templateOptions(input: Code, parts: Parts, sourceMap: boolean, job: Job): TemplateOptions {
  const { production, target, assets } = job.settings
  const given = (job.settings.compilerOptions ?? {}) as Sfc.CompilerOptions
  const rewriteAssets: NonNullable<Sfc.CompilerOptions['nodeTransforms']>[number] = (node) => {
    if (node.type !== 1) return
    for (const attribute of node.props) {
      if (attribute.type !== 6 || !attribute.value) continue
      const at = () => job.locate(input, attribute.loc.start.offset)
      attribute.value.content = rewriteAttribute(node.tag, attribute.name, attribute.value.content, at, job)
    }
  }
  return {
    scoped: parts.scoped,
    slotted: parts.usesSlotted,
    isProd: production,
    ssr: target === 'server',
    ssrCssVars: parts.variables,
    ...(parts.vapor && { vapor: true }),
    // Vue would turn URLs into imports, which nothing in Browserify can load.
    transformAssetUrls: false,
    compilerOptions: {
      ...given,
      sourceMap,
      expressionPlugins: [
        ...(given.expressionPlugins ?? []),
        ...(isTypeScript(shared.dialectOf(parts)) ? ['typescript' as const] : []),
      ],
      nodeTransforms: [...(assets ? [rewriteAssets] : []), ...(given.nodeTransforms ?? [])],
      onWarn: ({ message, loc }) => job.warn(message, job.locate(input, loc?.start.offset)),
    },
  }
}

/** From Vue 3.4 the parser's tree can be compiled as it is, with positions in the whole component. */
function templateOf({ html }: Template, parsed: Parsed | undefined) {
  const block = parsed?.descriptor.template
  if (block?.ast?.type !== 0) return { input: html, source: html.text }
  return { input: parsed!.code, source: block.content, ast: block.ast }
}

function compileTemplate(
  sfc: typeof Sfc,
  parts: Parts,
  job: Job,
  parsed?: Parsed,
  bindingMetadata?: Sfc.BindingMetadata,
): Script {
  const { input, ...template } = templateOf(parts.template!, parsed)
  const run = (sourceMap: boolean) => {
    const options = templateOptions(input, parts, sourceMap, job)
    const compilerOptions = { ...options.compilerOptions, bindingMetadata }
    return sfc.compileTemplate({ ...options, ...template, compilerOptions, id: parts.id, filename: job.file })
  }
  const { code, map, errors } = run(job.settings.sourceMap)
  throwFirst(errors, input, job)
  const start = code.indexOf(`export function ${renderName(job)}(`)
  const module = mapped(code, map ?? (() => run(true).map), input)
  const unexported = edit(module, [{ start, end: start + 'export'.length, text: '      ' }])
  const lang = isTypeScript(shared.dialectOf(parts)) ? 'ts' : 'js'
  const flat = parts.template?.isDeep ? flatten({ code: unexported, lang }, job.file) : unexported
  return { code: flat, lang, isGenerated: true }
}

const renderName = (job: Job): string => (job.settings.target === 'server' ? 'ssrRender' : 'render')

const FOR_VARIABLES =
  'getCurrentInstance useCssVars onMounted onUpdated onUnmounted watchEffect Fragment Static'.split(' ')

/** `require('vue')` gives Vue's Node build, in which `useCssVars` does nothing. */
function withOurCssVariables(script: Script, job: Job): Script {
  const { text } = script.code
  const specifier = 'useCssVars as _useCssVars'
  const end = text.indexOf(specifier) + specifier.length
  if (end < specifier.length) return script
  const renamed = edit(script.code, [{ start: end, end, text: 'OfVue' }])
  const vue = job.output.isShaken
    ? `{ ${FOR_VARIABLES.map((name) => `${name}: require("vue").${name}`)} }`
    : 'require("vue")'
  const provided = { _useCssVars: `${requireRuntime('vue3/css-variables', job)}.create(${vue})` }
  return { ...script, code: renamed, provided }
}
