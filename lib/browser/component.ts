import * as sfc from 'vue/compiler-sfc'
import { CompileError, messageOf } from '../base/error'
import { mapAttribute } from '../base/urls'
import { begin } from '../runtime/component'
import { compileModule, parseScript, type Locate } from './script'
import { absolute, fetchSource, needsBuild, placeAt, whereAt, type Source } from './source'
import { addStyles, compileCss, rebase, wholeOf, type Block } from './style'
import type { Unit } from './types'

export async function compileComponent(source: Source): Promise<Unit> {
  const descriptor = split(source)
  const id = hash(source.path + source.text)
  const [template, script, setup, ...styles] = await Promise.all([
    read(descriptor.template, source),
    read(descriptor.script, source),
    read(descriptor.scriptSetup, source),
    ...descriptor.styles.map((block) => read(block, source)),
  ])
  const sheets = await Promise.all(
    styles.map((block, index) => compileCss(block!, id, descriptor.styles[index].scoped)),
  )
  const cssVars = [...new Set(sheets.flatMap(({ variables }) => variables))]
  const scoped = descriptor.styles.some((block) => block.scoped)

  // Apart first, so that a syntax error has its exact place.
  const requests = (setup ? [script, setup] : []).flatMap((block) => (block ? requestsIn(block) : []))
  const compiled = setup && compileScript({ ...descriptor, cssVars }, id, setup)
  const own = compiled
    ? compileModule(compiled.content, source.path, near(setup, requests))
    : compileModule(script?.text ?? '', (script?.source ?? source).path, inBlock(script ?? wholeOf(source)))
  const render = template
    ? compileTemplate(template, descriptor.filename, id, scoped, compiled?.bindings)
    : ''
  const binder = setup || cssVars.length === 0 ? '' : compileBindings(cssVars, id, source)
  const generated = compileModule(`${render}\n${binder}`, source.path, near(template ?? wholeOf(source)))

  return {
    url: source.path,
    imports: [...own.imports, ...generated.imports],
    start(host) {
      const module = { exports: {} }
      const draft = begin(module)
      const started = own.start(host, { module, exports: draft.exports })
      const { default: _, ...named } = Object.getOwnPropertyDescriptors(started.exports)
      let component = module.exports

      function finish(): void {
        if ('default' in started.exports) draft.exports.default = started.exports.default
        draft.adopt({ __file: source.path, ...(scoped && { __scopeId: `data-v-${id}` }) })
        const additions = generated.start(host, { options: draft.options })
        additions.run()
        if (template) draft.options!.render = additions.exports.render
        component = draft.finish()
        addStyles(
          sheets.map(({ css }) => css),
          source,
        )
      }
      return {
        exports: Object.create(null, { ...named, default: { get: () => component, enumerable: true } }),
        run() {
          const result = started.run()
          return result instanceof Promise ? result.then(finish) : finish()
        },
      }
    },
  }
}

function split(source: Source): sfc.SFCDescriptor {
  // Many servers answer so for a file that is missing, and the page's scripts would pass for a component's.
  if (/^\s*<!doctype/i.test(source.text))
    throw new CompileError('This is an HTML page, not a component.', source.path)
  const filename = source.path.replace(/[?#].*/, '').replaceAll("'", '_')
  const { descriptor, errors } = sfc.parse(source.text, { filename, sourceMap: false })
  sfc.parseCache.clear()
  const { template, script, scriptSetup, styles } = descriptor
  const blocks = [template, script, scriptSetup, ...styles].flatMap((block) => block ?? [])
  for (const block of blocks) {
    const { lang = '', attrs } = block
    if (!/^(?:html|js|javascript|css|)$/i.test(lang)) throw needsBuild(`lang="${lang}"`, tagOf(block, source))
    const feature = ['module', 'vapor'].find((name) => attrs[name])
    if (feature) throw needsBuild(`<${block.type} ${feature}>`, tagOf(block, source))
  }
  // As in a bundle, styles alone make a component.
  const error = errors.find(({ message }) => styles.length === 0 || !message.startsWith('At least one'))
  if (error) throw located(error, wholeOf(source))
  return descriptor
}

function tagOf({ type, loc }: sfc.SFCBlock, source: Source) {
  return placeAt(source, source.text.lastIndexOf(`<${type}`, loc.start.offset - 1))
}

async function read(block: sfc.SFCBlock | null, source: Source): Promise<Block | undefined> {
  if (block?.src) return wholeOf(await fetchSource(absolute(block.src, source.path), tagOf(block, source)))
  return block ? { source, text: block.content, start: block.loc.start.offset } : undefined
}

function inBlock({ source, start }: Block): Locate {
  return (offset) => whereAt(source, offset === undefined ? undefined : start + offset)
}

/** The quoted names that a script imports, and their offsets in the file. */
function requestsIn(block: Block): [text: unknown, offset: number][] {
  return parseScript(block.text, inBlock(block))
    .body.flatMap((node) => ('source' in node && node.source) || [])
    .map(({ extra, start }) => [extra!.raw, block.start + start!])
}

/** For code that Vue has rewritten: where the same text stands in the file, or else the file alone. */
function near({ source, start }: Block, requests: ReturnType<typeof requestsIn> = []): Locate {
  return (_offset, text = '\0') => {
    const found = [start, 0].map((from) => source.text.indexOf(text, from)).find((index) => index >= 0)
    return whereAt(source, requests.find(([known]) => known === text)?.[1] ?? found)
  }
}

function located(error: string | Error, block: Block): CompileError {
  return CompileError.from(error, inBlock(block)((error as sfc.CompilerError).loc?.start.offset))
}

function compileScript(descriptor: sfc.SFCDescriptor, id: string, block: Block): sfc.SFCScriptBlock {
  try {
    return sfc.compileScript(descriptor, { id, sourceMap: false })
  } catch (error) {
    // Vue gives the place only as a code frame, in the message.
    const [reason, ...frame] = messageOf(error).split('\n\n')
    const caret = /^(\d+) *\|.*\n *\| {2}( *)\^/m.exec(frame.join(''))
    const at = caret && { file: block.source, line: Number(caret[1]), column: caret[2].length }
    throw CompileError.from(error, at ?? block.source.path, reason.replace(/^\[.*?\] /, ''))
  }
}

/** Vue hangs the code for `v-bind()` on a script, so this one stands in for scripts of any shape. */
function compileBindings(cssVars: string[], id: string, source: Source): string {
  const { descriptor } = sfc.parse('<script>export default options</script>')
  return compileScript({ ...descriptor, cssVars }, id, wholeOf(source)).content
}

function compileTemplate(
  block: Block,
  filename: string,
  id: string,
  scoped: boolean,
  bindingMetadata?: sfc.BindingMetadata,
) {
  const rebaseUrls: NonNullable<sfc.CompilerOptions['nodeTransforms']>[number] = (node) => {
    if (node.type !== 1) return
    for (const { name, value } of node.props.filter((prop) => prop.type === 6))
      if (value)
        value.content = mapAttribute(node.tag, name, value.content, (url) => rebase(url, block.source))
  }
  const { code, errors } = sfc.compileTemplate({
    source: block.text,
    filename,
    id,
    scoped,
    transformAssetUrls: false,
    // Vue's production build would take a comment beside the root for a second root.
    compilerOptions: { bindingMetadata, comments: false, sourceMap: false, nodeTransforms: [rebaseUrls] },
  })
  if (errors.length > 0) throw located(errors[0], block)
  return code
}

/** FNV-1a. The browser's own hashes are asynchronous, and missing without HTTPS. */
function hash(text: string): string {
  let sum = 0x811c9dc5
  for (const character of text) sum = Math.imul(sum ^ character.codePointAt(0)!, 0x01000193)
  return (sum >>> 0).toString(16).padStart(8, '0')
}
