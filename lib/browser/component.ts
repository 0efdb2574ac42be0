// Compiles a .vue file in the page, with the browser build of Vue's compiler.
import * as sfc from 'vue/compiler-sfc'
import { CompileError, messageOf } from '../base/error'
import { mapAttribute } from '../base/urls'
import { begin } from '../runtime/component'
import { compileScriptUnit, parseModule, type Locate } from './script'
import { absoluteUrl, fetchSource, needsBuild, placeAtOffset, whereAt, type PageFile } from './source'
import { addStyles, compileCss, rebaseUrl, wholeOf, type FileSection } from './style'
import type { Unit } from './types'

// Values of NodeTypes, which Vue's compiler does not export.
const ELEMENT_NODE = 1
const ATTRIBUTE_NODE = 6

export async function compileComponentUnit(source: PageFile): Promise<Unit> {
  const descriptor = parseComponent(source)
  const id = hash(source.path + source.text)
  const [template, script, setup, ...styles] = await Promise.all([
    readBlock(descriptor.template, source),
    readBlock(descriptor.script, source),
    readBlock(descriptor.scriptSetup, source),
    ...descriptor.styles.map((block) => readBlock(block, source)),
  ])
  const sheets = await Promise.all(
    styles.map((block, index) => compileCss(block!, id, descriptor.styles[index].scoped)),
  )
  const cssVars = [...new Set(sheets.flatMap(({ variables }) => variables))]
  const scoped = descriptor.styles.some((block) => block.scoped)

  // Each script is parsed on its own before Vue merges them, so that a syntax error has its exact place.
  const requests = (setup ? [script, setup] : []).flatMap((block) => (block ? requestsIn(block) : []))
  const compiled = setup && compileScript({ ...descriptor, cssVars }, id, setup)
  const scriptUnit = compiled
    ? compileScriptUnit(compiled.content, source.path, locateByText(setup, requests))
    : compileScriptUnit(
        script?.text ?? '',
        (script?.source ?? source).path,
        locateInBlock(script ?? wholeOf(source)),
      )
  const render = template
    ? compileTemplate(template, descriptor.filename, id, scoped, compiled?.bindings)
    : ''
  const cssVarsCode = setup || cssVars.length === 0 ? '' : compileBindings(cssVars, id, source)
  const generatedUnit = compileScriptUnit(
    `${render}\n${cssVarsCode}`,
    source.path,
    locateByText(template ?? wholeOf(source)),
  )

  return {
    url: source.path,
    imports: [...scriptUnit.imports, ...generatedUnit.imports],
    start(linker) {
      const module = { exports: {} }
      const draft = begin(module)
      const scriptInstance = scriptUnit.start(linker, { module, exports: draft.exports })
      const { default: _, ...named } = Object.getOwnPropertyDescriptors(scriptInstance.exports)
      let component = module.exports

      function finish(): void {
        if ('default' in scriptInstance.exports) draft.exports.default = scriptInstance.exports.default
        draft.adopt({ __file: source.path, ...(scoped && { __scopeId: `data-v-${id}` }) })
        const additions = generatedUnit.start(linker, { options: draft.options })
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
          const result = scriptInstance.run()
          return result instanceof Promise ? result.then(finish) : finish()
        },
      }
    },
  }
}

function parseComponent(source: PageFile): sfc.SFCDescriptor {
  // Many servers send index.html for a missing file, and its scripts would be taken for a component's.
  if (/^\s*<!doctype/i.test(source.text))
    throw new CompileError('This is an HTML page, not a component.', source.path)
  const filename = source.path.replace(/[?#].*/, '').replaceAll("'", '_')
  const { descriptor, errors } = sfc.parse(source.text, { filename, sourceMap: false })
  sfc.parseCache.clear()
  const { template, script, scriptSetup, styles } = descriptor
  const blocks = [template, script, scriptSetup, ...styles].flatMap((block) => block ?? [])
  for (const block of blocks) {
    const { lang = '', attrs } = block
    if (!/^(?:html|js|javascript|css|)$/i.test(lang))
      throw needsBuild(`lang="${lang}"`, placeOfTag(block, source))
    const feature = ['module', 'vapor'].find((name) => attrs[name])
    if (feature) throw needsBuild(`<${block.type} ${feature}>`, placeOfTag(block, source))
  }
  // As in a bundle, styles alone make a component.
  const error = errors.find(({ message }) => styles.length === 0 || !message.startsWith('At least one'))
  if (error) throw errorInBlock(error, wholeOf(source))
  return descriptor
}

function placeOfTag({ type, loc }: sfc.SFCBlock, source: PageFile) {
  return placeAtOffset(source, source.text.lastIndexOf(`<${type}`, loc.start.offset - 1))
}

async function readBlock(block: sfc.SFCBlock | null, source: PageFile): Promise<FileSection | undefined> {
  if (block?.src)
    return wholeOf(await fetchSource(absoluteUrl(block.src, source.path), placeOfTag(block, source)))
  return block ? { source, text: block.content, start: block.loc.start.offset } : undefined
}

function locateInBlock({ source, start }: FileSection): Locate {
  return (offset) => whereAt(source, offset === undefined ? undefined : start + offset)
}

/** The quoted names that a script imports, and their offsets in the file. */
function requestsIn(block: FileSection): [text: unknown, offset: number][] {
  return parseModule(block.text, locateInBlock(block))
    .body.flatMap((node) => ('source' in node && node.source) || [])
    .map(({ extra, start }) => [extra!.raw, block.start + start!])
}

/**
 * Locates code that Vue has rewritten, by searching the file for the same text. Falls back to the file's URL.
 */
function locateByText({ source, start }: FileSection, requests: ReturnType<typeof requestsIn> = []): Locate {
  return (_offset, text = '\0') => {
    const found = [start, 0].map((from) => source.text.indexOf(text, from)).find((index) => index >= 0)
    return whereAt(source, requests.find(([known]) => known === text)?.[1] ?? found)
  }
}

function errorInBlock(error: string | Error, block: FileSection): CompileError {
  return CompileError.from(error, locateInBlock(block)((error as sfc.CompilerError).loc?.start.offset))
}

function compileScript(descriptor: sfc.SFCDescriptor, id: string, block: FileSection): sfc.SFCScriptBlock {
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

/**
 * Compiles the code for `v-bind()` in CSS. Vue only generates that as part of a script,
 * so it gets a minimal one.
 */
function compileBindings(cssVars: string[], id: string, source: PageFile): string {
  const { descriptor } = sfc.parse('<script>export default options</script>')
  return compileScript({ ...descriptor, cssVars }, id, wholeOf(source)).content
}

function compileTemplate(
  block: FileSection,
  filename: string,
  id: string,
  scoped: boolean,
  bindingMetadata?: sfc.BindingMetadata,
) {
  const rebaseUrls: NonNullable<sfc.CompilerOptions['nodeTransforms']>[number] = (node) => {
    if (node.type !== ELEMENT_NODE) return
    for (const { name, value } of node.props.filter((prop) => prop.type === ATTRIBUTE_NODE))
      if (value)
        value.content = mapAttribute(node.tag, name, value.content, (url) => rebaseUrl(url, block.source))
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
  if (errors.length > 0) throw errorInBlock(errors[0], block)
  return code
}

/** FNV-1a. The browser's own hashes are asynchronous, and missing without HTTPS. */
function hash(text: string): string {
  let sum = 0x811c9dc5
  for (const character of text) sum = Math.imul(sum ^ character.codePointAt(0)!, 0x01000193)
  return (sum >>> 0).toString(16).padStart(8, '0')
}
