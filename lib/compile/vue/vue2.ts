// Compiles for Vue 2: with `vue/compiler-sfc` from 2.7, and with `vue-template-compiler` before that.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { CompileError, generatedCode, mappedCode, once, positionAt, reindented } from '../../base'
import type { Code, Script, TextFile } from '../../base'
import { findPackage, type BuildContext, type Job, type Package } from '../../project'
import type { SfcBlock } from '../blocks/types'
import { requireRuntime } from '../emit/runtime'
import { tooOldForVapor, unsupportedVue, warnOfIgnoredOptions } from './errors'
import * as shared from './shared'
import type { CompiledSfc, PreprocessedSfc, VueCompiler } from './types'
import type { Vue2Compiler, Vue2Descriptor } from './vue2-compiler'
import { compileVue2Template } from './vue2-template'

/**
 * `installed` is undefined if the page loads its own Vue. `from` lists the folders to look for packages from.
 */
export function createVue2(
  installed: Package | undefined,
  from: string[],
  context: BuildContext,
): VueCompiler {
  const hasOwnCompiler = Number(installed?.manifest.version?.split('.')[1]) >= 7
  // Several copies of vue-template-compiler may be reachable. Prefer the one with this Vue's version.
  const candidates = (hasOwnCompiler ? [] : [...from, installed?.folder ?? []].flat()).flatMap(
    (folder) => findPackage('vue-template-compiler', [folder], context) ?? [],
  )
  const { vue: vueOption } = context.settings
  const version =
    typeof vueOption === 'string' ? vueOption : (installed ?? candidates.at(0))?.manifest.version
  const legacy = candidates.find(({ manifest }) => manifest.version === version) ?? candidates.at(0)
  const minor = Number(version?.split('.')[1])
  if (minor < 1) throw unsupportedVue(version)
  if (vueOption === 2 && version) {
    const advice = `Set the option "vue" to the page's exact version, such as '${version}', to have that checked.`
    context.build.warn(
      `Templates are compiled for Vue ${version}, and the page must load that version. ${advice}`,
    )
  }
  const load = (): Vue2Compiler =>
    installed && hasOwnCompiler
      ? createRequire(join(installed.folder, 'package.json'))('./compiler-sfc')
      : (require('./vue2-legacy') as typeof import('./vue2-legacy')).loadLegacyCompiler(legacy, version)
  // In production mode, Vue 2's compilers do not report errors.
  const compiler = once(() => shared.withNodeEnv('development', load))

  return {
    defaults: { syntax: 'es5', styleOrder: 'parent-first' },
    featureFlags: {},
    adapter: (purpose, job) => `${requireRuntime(`vue2/${purpose}`, job)}.create()`,
    browserBuild: (request) => (request === 'vue' ? 'dist/vue.runtime.common.js' : undefined),
    split: (source, job) => shared.withNodeEnv('development', () => split(compiler(), source, job)),
    compile: (parts, job) => shared.withNodeEnv('development', () => compile(compiler(), minor, parts, job)),

    applyStyle(sheet, style, job) {
      const { bindings } = style
      shared.runStylePlugins(compiler(), sheet, style, job)
      if (bindings.length === 0) return []
      if (!compiler().compileScript) {
        const declaration = sheet.root.nodes.find((node) => node.toString().includes('v-bind'))
        const reason = `v-bind() in CSS needs Vue 2.7 or newer, not ${version}.`
        throw new CompileError(reason, sheet.locate(declaration))
      }
      return parse(compiler(), shared.componentWithBindings(bindings), job).cssVars ?? []
    },

    compileJsx({ code }, { start }, job) {
      const reason =
        'JSX on Vue 2 needs Babel. Add "@vue/babel-preset-jsx" to the presets of a Babel config, and run:\n\n' +
        '    npm install --save-dev @babel/core@7 @vue/babel-preset-jsx @vue/babel-helper-vue-jsx-merge-props'
      throw new CompileError(reason, job.locate(code, start))
    },
  }
}

function parse(compiler: Vue2Compiler, source: string, job: Job): Vue2Descriptor {
  return compiler.parse({ source, filename: shared.quotableName(job.file), sourceMap: false })
}

function split(compiler: Vue2Compiler, file: TextFile, job: Job): SfcBlock[] {
  const { template, script, scriptSetup, styles, customBlocks = [] } = parse(compiler, file.text, job)
  const found = [template, script, scriptSetup, ...styles, ...customBlocks].flatMap((block) => block ?? [])
  let outsideBlocks = file.text
  const blocks: SfcBlock[] = []
  for (const { type, attrs, content, start, end = 0, ...knownAttrs } of found) {
    const tagStart = file.text.lastIndexOf(`<${type}`, start - 1)
    const contentEnd = Math.max(start, end)
    // Early versions have no `attrs`.
    // They list the attributes that they know as fields, and `vapor` is not one.
    const block = shared.blockAt(file, type, attrs ?? (knownAttrs as SfcBlock['attrs']), start, contentEnd)
    if (!attrs && /\svapor[\s=/>]/.test(file.text.slice(tagStart, start))) block.attrs.vapor = true

    const isSelfClosing = file.text.startsWith('/>', start - '/>'.length)
    const endTag = `</${type}`.toLowerCase()
    const hasEndTag = end >= start && file.text.slice(end, end + endTag.length).toLowerCase() === endTag
    if (!isSelfClosing && !hasEndTag)
      throw new CompileError(`This <${type}> block is missing its end tag.`, block.place)
    const blank = ' '.repeat(contentEnd - tagStart)
    outsideBlocks = outsideBlocks.slice(0, tagStart) + blank + outsideBlocks.slice(contentEnd)

    // Use the parser's dedented content, since the indentation shows in <pre> and in template literals.
    const keepsIndent = isSelfClosing || type === 'style' || block.attrs.setup
    blocks.push(keepsIndent ? block : { ...block, code: reindented(block.code, content) })
  }
  assertNothingDropped(outsideBlocks, file)
  return blocks
}

/**
 * Vue 2's parser silently keeps only the last of two scripts, and drops everything after an unfinished tag.
 */
function assertNothingDropped(outsideBlocks: string, file: TextFile): void {
  const text = outsideBlocks.replace(/<!--[^]*?-->/g, (comment) => ' '.repeat(comment.length))
  const dropped = /<(template|script|style)\b(?![^>]*>\s*<\/\1>)/i.exec(text)
  if (!dropped) return
  const reason = `This <${dropped[1]}> block is a second one of its kind, or is not closed.`
  throw new CompileError(reason, { file, ...positionAt(file.text, dropped.index) })
}

function compile(compiler: Vue2Compiler, minor: number, parts: PreprocessedSfc, job: Job): CompiledSfc {
  if (parts.vapor) throw tooOldForVapor(`2.${minor}`, parts.vapor.place)
  const vue3Options = ['isCustomElement', 'nodeTransforms', 'directiveTransforms', 'hoistStatic']
  warnOfIgnoredOptions(vue3Options, '2', job)
  if (minor < 6) warnOfIgnoredOptions(['whitespace'], `2.${minor}`, job)
  if (minor < 4 && parts.template?.keepsComments) job.warn('<template comments> needs Vue 2.4 or newer.')
  const { template, variables, id } = parts
  if (template?.functional && minor < 5) {
    throw new CompileError('<template functional> needs Vue 2.5 or newer.', job.locate(template.html, 0))
  }
  const compileScript = (component: Code, sourceMap: boolean) => {
    if (!compiler.compileScript) {
      throw new CompileError('<script setup> needs Vue 2.7 or newer.', job.locate(parts.scriptSetup?.code, 0))
    }
    try {
      const descriptor = { ...parse(compiler, component.text, job), cssVars: variables }
      return shared.withWarnings(
        (message) => job.warn(message),
        () => compiler.compileScript!(descriptor, { id, isProd: job.settings.production, sourceMap }),
      )
    } catch (error) {
      throw shared.scriptError(error, component, job)
    }
  }

  let { script } = parts
  let bindings: object | undefined
  const extras: Script[] = []
  if (parts.scriptSetup) {
    const component = shared.plainComponent(parts)
    const compiled = compileScript(component, job.settings.sourceMap)
    const map = compiled.map ?? (() => compileScript(component, true).map)
    script = { code: mappedCode(compiled.content, map, component), lang: shared.dialectOf(parts) }
    bindings = compiled.bindings
  } else if (variables.length > 0) {
    const { content } = compileScript(shared.EMPTY_COMPONENT, false)
    extras.push({ code: generatedCode(shared.retargetToComponent(content)), lang: 'js' })
  }
  if (parts.hasModules) {
    const provided = { modules: requireRuntime('vue2/css-modules', job) }
    extras.push({ code: generatedCode('modules.expose(component)'), lang: 'js', provided })
  }
  return {
    script,
    render: template && compileVue2Template(compiler, parts, bindings, job),
    renderNames: ['render', 'staticRenderFns'],
    extras,
    options: {
      ...(template?.functional && { functional: true, _compiled: true }),
      ...(parts.scoped && { _scopeId: `data-v-${id}` }),
    },
  }
}
