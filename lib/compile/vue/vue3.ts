// Compiles for Vue 3, with `@vue/compiler-sfc`.
import type * as Sfc from '@vue/compiler-sfc'
import { CompileError, edit, generatedCode, isTypeScript, mappedCode, once } from '../../base'
import type { Code, Script } from '../../base'
import { dependOnPackageOf, fileIdentityOf } from '../../project'
import type { BuildContext, Job, Package } from '../../project'
import { rewriteAttribute } from '../assets'
import type { Template } from '../blocks/types'
import { requireRuntime } from '../emit/runtime'
import { flatten } from '../javascript/flatten'
import { warnOfIgnoredOptions } from './errors'
import * as shared from './shared'
import type { CompiledSfc, PreprocessedSfc, VueCompiler } from './types'
import {
  compatExtras,
  usesCompat,
  warnOfExportedRegistration,
  warnOfMissingCompatConfig,
} from './vue3-compat'
import { findCompiler, loadTools, type Vue3Tools } from './vue3-compiler'
import {
  ROOT_NODE,
  parseAgain,
  parseParts,
  parseSfc,
  splitVue3Blocks,
  takeFirstParse,
  throwFirstError,
  warningHandler,
  type ParsedSfc,
} from './vue3-parse'
import { findGlobalTypes } from './vue3-types'
import { assertVaporRuns, hasVapor, setupWithModules } from './vue3-vapor'

type TemplateOptions = Partial<Sfc.SFCTemplateCompileOptions>

// Values of Vue's `NodeTypes`.
const ELEMENT_NODE = 1
const ATTRIBUTE_NODE = 6

/** The names that Vue's render code declares or takes as parameters: `_ctx`, `$props` and the like. */
const RENDER_CODE_NAME = /^(?:_(?!_)|\$(?:props|setup|data|options)$)/

/**
 * `installed` is undefined if the page loads its own Vue. `from` lists the folders to look for packages from.
 */
export function createVue3(
  installed: Package | undefined,
  from: string[],
  context: BuildContext,
): VueCompiler {
  const { production, define = {} } = context.settings
  const entry = findCompiler(installed, from, context)
  dependOnPackageOf(entry, context.disk)
  const tools = once(() => loadTools(entry, production))
  const isCompat = usesCompat(installed, context)

  return {
    defaults: { syntax: 'es2020', styleOrder: 'children-first' },
    needsRequireInterop: isCompat,
    featureFlags: {
      __VUE_OPTIONS_API__: 'true',
      __VUE_PROD_DEVTOOLS__: 'false',
      __VUE_PROD_HYDRATION_MISMATCH_DETAILS__: 'false',
    },
    adapter: (purpose, job) =>
      `${requireRuntime(`vue3/${purpose}`, job)}.create(${purpose === 'server' ? 'require("vue")' : ''})`,
    compileJsx: (...args) => (require('./vue3-jsx') as typeof import('./vue3-jsx')).compileJsx(...args),
    split: (file, job) => splitVue3Blocks(tools().sfc, file, job),

    compile(parts, job) {
      const compiled = compile(tools(), parts, job)
      if (!isCompat) return compiled
      if (parts.template) warnOfMissingCompatConfig(job)
      if (parts.script) warnOfExportedRegistration(parts.script, job)
      return { ...compiled, extras: [...compiled.extras, ...compatExtras(parts, installed, job)] }
    },

    applyStyle(sheet, style, job) {
      const { bindings } = style
      const { sfc } = tools()
      shared.runStylePlugins(sfc, sheet, style, job)
      return bindings.length > 0
        ? parseSfc(sfc, generatedCode(shared.componentWithBindings(bindings)), job).descriptor.cssVars
        : []
    },

    browserBuild(request, job) {
      if (!/^(?:vue|@vue\/runtime-(?:dom|core|vapor))$/.test(request)) return undefined
      // Without tree shaking the prebuilt browser files are the smallest, but their feature flags are fixed.
      if (job.output.isShaken || Object.keys(define).some((name) => name.startsWith('__VUE_'))) {
        return request === 'vue' ? 'dist/vue.runtime.esm-bundler.js' : undefined
      }
      // Include Vapor if this Vue has it, since a component that is compiled later may need it.
      const flavor = hasVapor(installed?.manifest.version) ? '-with-vapor' : ''
      return `dist/vue.runtime${flavor}.esm-browser${production ? '.prod' : ''}.js`
    },
  }
}

function compile(tools: Vue3Tools, parts: PreprocessedSfc, job: Job): CompiledSfc {
  warnOfIgnoredOptions(['preserveWhitespace', 'modules', 'directives'], '3', job)
  const { production, target } = job.settings
  const options = {
    ...(parts.scoped && { __scopeId: `data-v-${parts.id}` }),
    ...(!production && { __file: fileIdentityOf(job.file, job).path }),
  }
  const common = { options, renderNames: [renderName(job)] }
  if (parts.vapor) assertVaporRuns(tools.sfc.version, parts, job)
  if (parts.scriptSetup || parts.vapor)
    return { ...compileWithSetup(tools, parts, job), extras: [], ...common }

  const { script, template, variables } = parts
  const render = template && compileTemplate(tools.sfc, parts, job, takeFirstParse(parts))
  if (variables.length === 0 || target === 'server') return { script, render, extras: [], ...common }
  // Without `<script setup>`, the code for `v-bind()` in CSS becomes a separate script.
  const empty = parseSfc(tools.sfc, shared.EMPTY_COMPONENT, job).descriptor
  const scriptOptions = { id: parts.id, isProd: production }
  const { content } = tools.sfc.compileScript({ ...empty, cssVars: variables }, scriptOptions)
  const code = generatedCode(shared.retargetToComponent(content))
  return { script, render, extras: [withOurCssVariables({ code, lang: 'js' }, job)], ...common }
}

/** Compiles `<script setup>`. In production the template is inlined into it where that is safe. */
function compileWithSetup({ sfc, types }: Vue3Tools, parts: PreprocessedSfc, job: Job) {
  const parseWithModules = (names: string[]) =>
    parseParts(sfc, { ...parts, scriptSetup: setupWithModules(parts, names) }, job)
  const globalTypeFiles = isTypeScript(shared.dialectOf(parts)) ? findGlobalTypes(job) : []
  const run = ({ code: component, descriptor }: ParsedSfc, inlineTemplate: boolean, sourceMap: boolean) => {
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
      // `compileScript` crashes on some malformed templates. The template compiler throws a proper error.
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
  // Only compiling shows which CSS modules the script does not declare itself.
  const undeclared = parts.vapor?.modules.filter((name) => !Object.hasOwn(script.bindings ?? {}, name))
  if (undeclared?.length) {
    parsed = parseWithModules(undeclared)
    script = run(parsed, inline, job.settings.sourceMap)
  }
  // An inlined template shares the script's scope, so the script must not declare any of Vue's own names.
  const clashes = (name: string) => RENDER_CODE_NAME.test(name)
  if (inline && !mustInline && Object.keys(script.bindings ?? {}).some(clashes)) {
    inline = false
    parsed = parseAgain(sfc, parsed.code, parts, job)
    script = run(parsed, inline, job.settings.sourceMap)
  }
  const makeMap = () => run(parseAgain(sfc, parsed.code, parts, job), inline, true).map
  const code = mappedCode(script.content, script.map ?? makeMap, parsed.code)
  const setup = withOurCssVariables({ code, lang: shared.dialectOf(parts) }, job)
  if (inline || !parts.template) return { script: setup }
  return { script: setup, render: compileTemplate(sfc, parts, job, parsed, script.bindings) }
}

/**
 * `compileScript` also prints the warnings of an inlined template,
 * which `onWarn` has already reported with places.
 */
function warnUnlessReported(message: string, job: Job): void {
  const [summary] = message.split('\n')
  if (![...job.warnings.values()].some((known) => known.includes(summary))) job.warn(summary)
}

function templateOptions(input: Code, parts: PreprocessedSfc, sourceMap: boolean, job: Job): TemplateOptions {
  const { production, target, assets } = job.settings
  const userOptions = (job.settings.compilerOptions ?? {}) as Sfc.CompilerOptions
  const rewriteAssets: NonNullable<Sfc.CompilerOptions['nodeTransforms']>[number] = (node) => {
    if (node.type !== ELEMENT_NODE) return
    for (const attribute of node.props) {
      if (attribute.type !== ATTRIBUTE_NODE || !attribute.value) continue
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
      ...userOptions,
      sourceMap,
      expressionPlugins: [
        ...(userOptions.expressionPlugins ?? []),
        ...(isTypeScript(shared.dialectOf(parts)) ? ['typescript' as const] : []),
      ],
      nodeTransforms: [...(assets ? [rewriteAssets] : []), ...(userOptions.nodeTransforms ?? [])],
      onWarn: warningHandler(input, job),
    },
  }
}

/** From Vue 3.4 the parser's tree can be compiled as it is, with positions in the whole component. */
function templateOf({ html }: Template, parsed: ParsedSfc | undefined) {
  const block = parsed?.descriptor.template
  if (block?.ast?.type !== ROOT_NODE) return { input: html, source: html.text }
  return { input: parsed!.code, source: block.content, ast: block.ast }
}

function compileTemplate(
  sfc: typeof Sfc,
  parts: PreprocessedSfc,
  job: Job,
  parsed?: ParsedSfc,
  bindingMetadata?: Sfc.BindingMetadata,
): Script {
  const { input, ...template } = templateOf(parts.template!, parsed)
  const run = (sourceMap: boolean) => {
    const options = templateOptions(input, parts, sourceMap, job)
    const compilerOptions = { ...options.compilerOptions, bindingMetadata }
    return sfc.compileTemplate({ ...options, ...template, compilerOptions, id: parts.id, filename: job.file })
  }
  const { code, map, errors } = run(job.settings.sourceMap)
  throwFirstError(errors, input, job)
  const start = code.indexOf(`export function ${renderName(job)}(`)
  const module = mappedCode(code, map ?? (() => run(true).map), input)
  // Spaces in place of `export` keep the columns of the source map right.
  const unexported = edit(module, [
    { start, end: start + 'export'.length, text: ' '.repeat('export'.length) },
  ])
  const lang = isTypeScript(shared.dialectOf(parts)) ? 'ts' : 'js'
  const flat = parts.template?.isDeep ? flatten({ code: unexported, lang }, job.file) : unexported
  return { code: flat, lang, isGenerated: true }
}

const renderName = (job: Job): string => (job.settings.target === 'server' ? 'ssrRender' : 'render')

/** The exports of Vue that lib/runtime/vue3/css-variables uses. Naming them keeps the rest tree-shakable. */
const CSS_VARIABLE_IMPORTS =
  'getCurrentInstance useCssVars onMounted onUpdated onUnmounted watchEffect Fragment Static'.split(' ')

/**
 * Replaces Vue's `useCssVars` with ours. In Vue's Node build, which `require('vue')` gives, it does nothing.
 */
function withOurCssVariables(script: Script, job: Job): Script {
  const { text } = script.code
  const specifier = 'useCssVars as _useCssVars'
  const start = text.indexOf(specifier)
  if (start < 0) return script
  // Rename the import to `_useCssVarsOfVue`, which leaves `_useCssVars` free to be provided.
  const end = start + specifier.length
  const renamed = edit(script.code, [{ start: end, end, text: 'OfVue' }])
  const vue = job.output.isShaken
    ? `{ ${CSS_VARIABLE_IMPORTS.map((name) => `${name}: require("vue").${name}`)} }`
    : 'require("vue")'
  const provided = { _useCssVars: `${requireRuntime('vue3/css-variables', job)}.create(${vue})` }
  return { ...script, code: renamed, provided }
}
