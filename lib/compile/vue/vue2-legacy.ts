// Vue 2.6 and older have only `vue-template-compiler`. This supplies the rest of what 2.7 has.
import { join } from 'node:path'
import { edit, freeReferences, generatedCode, parseScript, withProperty } from '../../base'
import type { Package } from '../../project'
import { isEs5 } from '../javascript/es5'
import { ASK_FOR_VERSION, wrongCompiler } from './errors'
import type { Vue2Compiler, Vue2Descriptor, Vue2Problem } from './vue2-compiler'
import { scopePlugin } from './scope-plugin'

type Compile = (
  template: string,
  options: object,
) => { render: string; staticRenderFns: string[]; errors?: Vue2Problem[]; tips?: Vue2Problem[] }

interface TemplateCompiler {
  parseComponent(source: string): Vue2Descriptor
  compile: Compile
  ssrCompile?: Compile
}

export function loadLegacyCompiler(found: Package | undefined, vueVersion: string | undefined): Vue2Compiler {
  if (!vueVersion) {
    const { message } = wrongCompiler('vue-template-compiler', undefined, '2.x.y')
    throw new Error(`${ASK_FOR_VERSION} ${message}`)
  }
  if (found?.manifest.version !== vueVersion)
    throw wrongCompiler('vue-template-compiler', found?.manifest.version, vueVersion)
  // Load build.js, since index.js loads all of Vue to compare versions. Hide MessageChannel, since 2.5
  // opens one that keeps Node alive.
  const compiler = withProperty(globalThis, 'MessageChannel', undefined, () => {
    return require(join(found.folder, 'build.js')) as TemplateCompiler
  })

  return {
    parse({ source }) {
      const descriptor = compiler.parseComponent(source)
      const isSetup = descriptor.script?.attrs?.setup !== undefined
      return isSetup ? { ...descriptor, script: undefined, scriptSetup: descriptor.script } : descriptor
    },

    compileTemplate({ source, filename, compilerOptions, optimizeSSR, isFunctional, isTS }) {
      const compile = (optimizeSSR && compiler.ssrCompile) || compiler.compile
      const { render, staticRenderFns, errors = [], tips } = compile(source, compilerOptions)
      if (errors.length > 0) return { code: '', errors }
      const head = isFunctional ? '(_h,_vm){var _c=_vm._c;' : '(){var _vm=this,_c=_vm._self._c;'
      const toFunction = (body: string) => `function${head}${body.slice('with(this){'.length, -1)}\n}`
      const code = `var render=${toFunction(render)}\nvar staticRenderFns=[${staticRenderFns.map(toFunction)}]`
      return { ...replaceWithStatement(code, isTS, filename), errors, tips }
    },

    compileStyle: ({ id, scoped }) => ({
      rawResult: { processor: { plugins: scoped ? [scopePlugin(id)] : [] } },
    }),
  }
}

/** The names in render code that are not properties of the instance. */
const GLOBALS = new Set(
  (
    'Infinity undefined NaN isFinite isNaN parseFloat parseInt decodeURI decodeURIComponent encodeURI ' +
    'encodeURIComponent Math Number Date Array Object Boolean String RegExp Map Set JSON Intl BigInt ' +
    'require arguments _c'
  ).split(' '),
)

/**
 * Text that must go through swc: `require` calls, and what is unsafe in an ES5 string or an inline script.
 */
const NEEDS_TRANSPILING = /require|[\u2028\u2029]|<\/script|<!--/i

/**
 * Prefixes free names with `_vm.`, to do the job of the `with(this){…}` that has been cut from the render
 * code. Strict mode, Babel and minifiers all refuse `with`.
 */
function replaceWithStatement(text: string, isTS: boolean, file: string): { code: string; isPlain: boolean } {
  const code = generatedCode(text)
  const { program } = parseScript({ code, lang: isTS ? 'ts' : 'js' }, file)
  let isPlain = !isTS && !NEEDS_TRANSPILING.test(text)
  // Scan only the initializers, so that properties named `render` or `staticRenderFns` still count as free.
  const functions = program.body.flatMap(
    (node) => ('declarations' in node && node.declarations[0].init) || [],
  )
  const references = functions.flatMap((root) =>
    freeReferences(root, (node) => (isPlain &&= isEs5(node, text))),
  )
  const edits = references.flatMap(({ name, start, isShorthand }) =>
    GLOBALS.has(name) ? [] : { start, end: start, text: isShorthand ? `${name}:_vm.` : '_vm.' },
  )
  return { code: edit(code, edits).text, isPlain }
}
