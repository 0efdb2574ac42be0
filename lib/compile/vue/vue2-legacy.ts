// Vue 2.6 and older have only `vue-template-compiler`. This supplies the rest of what 2.7 has.
import { join } from 'node:path'
import { babelParse, walkIdentifiers } from '@vue/compiler-sfc'
import { edit, generated, withProperty, type Edit } from '../../base'
import type { Package } from '../../build'
import type { Vue2Compiler, Vue2Descriptor, Vue2Problem } from './vue2-compiler'
import { scopePlugin } from './vue2-scope'

type Compile = (
  template: string,
  options: object,
) => { render: string; staticRenderFns: string[]; errors?: Vue2Problem[]; tips?: Vue2Problem[] }

interface TemplateCompiler {
  parseComponent(source: string): Vue2Descriptor
  compile: Compile
  ssrCompile?: Compile
}

export function loadLegacy(found: Package | undefined, vueVersion: string | undefined): Vue2Compiler {
  if (!found || found.manifest.version !== vueVersion) {
    const problem = found
      ? `vue-template-compiler ${found.manifest.version} does not match Vue ${vueVersion}.`
      : `Vue ${vueVersion ?? 2} needs the package "vue-template-compiler", in the same version as Vue.`
    const command = `npm install --save-dev --save-exact vue-template-compiler@${vueVersion ?? 2}`
    throw new Error(`${problem} Install it with:\n\n    ${command}`)
  }
  // Its index.js loads all of Vue to compare versions, and 2.5 opens a MessageChannel that keeps Node alive.
  const compiler = withProperty(globalThis, 'MessageChannel', undefined, () => {
    return require(join(found.folder, 'build.js')) as TemplateCompiler
  })

  return {
    parse({ source }) {
      const descriptor = compiler.parseComponent(source)
      const isSetup = descriptor.script?.attrs?.setup !== undefined
      return isSetup ? { ...descriptor, script: undefined, scriptSetup: descriptor.script } : descriptor
    },

    compileTemplate({ source, compilerOptions, optimizeSSR, isFunctional, isTS }) {
      const compile = (optimizeSSR && compiler.ssrCompile) || compiler.compile
      const { render, staticRenderFns, errors = [], tips } = compile(source, compilerOptions)
      if (errors.length > 0) return { code: '', errors }
      const toFunction = (body: string) => withoutWith(body, isFunctional, isTS)
      const code = `var render = ${toFunction(render)}\nvar staticRenderFns = [${staticRenderFns.map(toFunction)}]`
      return { code, errors, tips }
    },

    compileStyle: ({ id, scoped }) => ({
      rawResult: { processor: { plugins: scoped ? [scopePlugin(id)] : [] } },
    }),
  }
}

const GLOBALS = new Set(
  (
    'Infinity undefined NaN isFinite isNaN parseFloat parseInt decodeURI decodeURIComponent encodeURI ' +
    'encodeURIComponent Math Number Date Array Object Boolean String RegExp Map Set JSON Intl BigInt ' +
    'require arguments _c'
  ).split(' '),
)

/** Render code comes as `with(this){…}`, which strict mode, Babel and minifiers all refuse. */
function withoutWith(body: string, isFunctional: boolean, isTS: boolean): string {
  const source = `(function () {${body.slice('with(this){'.length, -1)}\n})`
  const edits: Edit[] = []
  const [statement] = babelParse(source, { plugins: isTS ? ['typescript'] : [] }).program.body
  walkIdentifiers(statement, ({ name, start }, parent) => {
    if (GLOBALS.has(name)) return
    const isShorthand = parent?.type === 'ObjectProperty' && parent.shorthand
    edits.push({ start: start!, end: start!, text: isShorthand ? `${name}: _vm.` : '_vm.' })
  })
  const prefixed = edit(generated(source), edits).text.slice('(function () {'.length, -1)
  const head = isFunctional ? '(_h, _vm) {var _c = _vm._c;' : '() {var _vm = this, _c = _vm._self._c;'
  return `function ${head}${prefixed}`
}
