// Joins a component's pieces into one module. lib/runtime/component.ts is the runtime that this code calls.
import { concat, hash, literal, unusedName, type Code, type Script } from '../../base'
import type { Job } from '../../project'
import type { Style } from '../blocks/style'
import { styleOrderOf, vueFor } from '../vue'
import { EsModuleFormat } from './es-module'
import { commonJsFormat } from './format'
import { requireRuntime } from './runtime'
import { cssArgument, declareHot, insertStyles } from './styles'

/**
 * The variable that holds the runtime's `Draft` in a compiled module.
 * It also identifies text as already compiled.
 */
export const DRAFT = '__vueify__'

/** A component in plain JavaScript, ready to be put together. */
export interface CompiledBlocks {
  id: string
  script?: Script
  /** Whether Vue's compiler wrote the script's default export. */
  isSetup: boolean
  render?: Script
  /** The component options that `render` declares as variables, such as `staticRenderFns`. */
  renderNames: string[]
  /** Generated scripts that run with the component's options in the variable `component`. */
  extras: Script[]
  customBlocks: Script[]
  options: Record<string, unknown>
  styles: Style[]
  /** Other data whose change must make HMR remount the component. */
  remountsOn: unknown
}

export function emitComponent(blocks: CompiledBlocks, job: Job): Code {
  const { id, script, render, extras, customBlocks, options, styles } = blocks
  const { hot: isHot, target, extractCSS } = job.settings
  const vue = vueFor(job)
  const draft = unusedName(DRAFT, script?.code.text ?? '')
  const format = job.output.format === 'esm' ? new EsModuleFormat(draft, job) : commonJsFormat
  const hot = `${draft}hot`
  const component = `${draft}.options`
  const lines = (...statements: string[]): string => statements.map((statement) => `${statement}\n`).join('')

  const hasServerStyles = target === 'server' && !extractCSS && styles.length > 0
  const defineStyles = () =>
    `${requireRuntime('server-styles', job)}.define(${cssArgument(styles)}, ${literal(id)})`
  const addStyles = hasServerStyles
    ? `${draft}.styles = ${defineStyles()};\n`
    : lines(...insertStyles(styles, id, hot, job))
  const isParentFirst = styleOrderOf(job) === 'parent-first'

  const body = concat([
    lines(`var ${draft} = ${requireRuntime('component', job)}.begin(${format.moduleObject});`),
    isHot ? lines(declareHot(hot, job), `if (${hot}) require = ${hot}.track(require);`) : '',
    isParentFirst ? addStyles : '',
    ...(script ? format.embedScript(script, draft) : []),
    isParentFirst ? '' : addStyles,
    lines(`${draft}.adopt(${literal(options)});`),
    ...[render ?? [], extras].flat().flatMap((piece) => format.embedPiece(piece, { component })),
    ...customBlocks.flatMap((block) => [
      lines(`${draft}.block = { exports: {} };`),
      ...format.embedPiece(block, { component, module: `${draft}.block`, exports: `${draft}.block.exports` }),
      lines(
        `${draft}.block = ${draft}.block.exports.default || ${draft}.block.exports;`,
        `if (typeof ${draft}.block === "function") ${draft}.block(${component});`,
      ),
    ]),
    hasServerStyles ? lines(`${vue.adapter('server', job)}.onRender(${component}, ${draft}.styles);`) : '',
  ])
  const update = isHot
    ? `${hot} && ${hot}.component(${literal(id)}, ${literal(hashesOf(blocks))}, ${vue.adapter('hot', job)})`
    : ''
  return format.finish(body, `${draft}.finish(${update})`)
}

/**
 * HMR compares these: a new `script` hash remounts the component, and a new `render` hash only rerenders it.
 */
function hashesOf({
  script,
  render,
  extras,
  customBlocks,
  options,
  remountsOn,
}: CompiledBlocks): Record<string, string> {
  const { __cssModules: modules = {}, ...otherOptions } = options
  const scripts = [script, ...extras, ...customBlocks].map((piece) => piece?.code.text)
  return {
    script: hash(
      literal([scripts, otherOptions, Object.keys(modules as object), Boolean(render), remountsOn]),
    ),
    render: hash(literal([render?.code.text, modules])),
  }
}
