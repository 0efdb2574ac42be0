import { concat, hash, literal, unusedName, type Code, type Script } from '../../base'
import type { Job } from '../../project'
import type { Style } from '../blocks/style'
import { styleOrderOf, vueFor } from '../vue'
import { EsModule } from './es-module'
import { commonJS } from './format'
import { requireRuntime } from './runtime'
import { cssArgument, declareHot, insertStyles } from './styles'

/** The one variable of a compiled module. It also marks text that has been compiled already. */
export const DRAFT = '__vueify__'

/** A component in plain JavaScript, ready to be put together. */
export interface CompiledBlocks {
  id: string
  script?: Script
  /** Whether Vue's compiler wrote the script's default export. */
  isSetup: boolean
  render?: Script
  /** The options that `render` declares. */
  renderNames: string[]
  extras: Script[]
  customBlocks: Script[]
  options: Record<string, unknown>
  styles: Style[]
  /** What else must make hot reload remount the component when it changes. */
  remountsOn: unknown
}

export function emitComponent(blocks: CompiledBlocks, job: Job): Code {
  const { id, script, render, extras, customBlocks, options, styles } = blocks
  const { hot: isHot, target, extractCSS } = job.settings
  const vue = vueFor(job)
  const draft = unusedName(DRAFT, script?.code.text ?? '')
  const format = job.output.format === 'esm' ? new EsModule(draft, job) : commonJS
  const hot = `${draft}hot`
  const component = `${draft}.options`
  const lines = (...statements: string[]): string => statements.map((statement) => `${statement}\n`).join('')

  const collectsStyles = target === 'server' && !extractCSS && styles.length > 0
  const defineStyles = () =>
    `${requireRuntime('server-styles', job)}.define(${cssArgument(styles)}, ${literal(id)})`
  const addStyles = collectsStyles
    ? `${draft}.styles = ${defineStyles()};\n`
    : lines(...insertStyles(styles, id, hot, job))
  const isParentFirst = styleOrderOf(job) === 'parent-first'

  const body = concat([
    lines(`var ${draft} = ${requireRuntime('component', job)}.begin(${format.module});`),
    isHot ? lines(declareHot(hot, job), `if (${hot}) require = ${hot}.track(require);`) : '',
    isParentFirst ? addStyles : '',
    ...(script ? format.script(script, draft) : []),
    isParentFirst ? '' : addStyles,
    lines(`${draft}.adopt(${literal(options)});`),
    ...[render ?? [], extras].flat().flatMap((piece) => format.scope(piece, { component })),
    ...customBlocks.flatMap((block) => [
      lines(`${draft}.block = { exports: {} };`),
      ...format.scope(block, { component, module: `${draft}.block`, exports: `${draft}.block.exports` }),
      lines(
        `${draft}.block = ${draft}.block.exports.default || ${draft}.block.exports;`,
        `if (typeof ${draft}.block === "function") ${draft}.block(${component});`,
      ),
    ]),
    collectsStyles ? lines(`${vue.adapter('server', job)}.onRender(${component}, ${draft}.styles);`) : '',
  ])
  const update = isHot
    ? `${hot} && ${hot}.component(${literal(id)}, ${literal(hashesOf(blocks))}, ${vue.adapter('hot', job)})`
    : ''
  return format.finish(body, `${draft}.finish(${update})`)
}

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
