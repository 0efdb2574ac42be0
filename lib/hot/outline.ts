// The parts of a script or a component that plugins look for when they scan the project.
import { attempt, decode, parseScript, type Script } from '../base'
import { splitBlocks } from '../compile/blocks/split'
import { readScript } from '../compile/modules'
import type { Job } from '../project'

/**
 * The exported names, which are auto-imported, and what file-based routes are made from: custom blocks such as
 * `<route>`, and macros such as `definePage()`. Undefined for a file that does not parse.
 */
export function outlineOf(content: Buffer, job: Job): string | undefined {
  const outline = () =>
    job.file.endsWith('.vue')
      ? outlineOfComponent(content, job)
      : outlineOfScript(readScript(content, job.file), job)
  return attempt(() => JSON.stringify(outline()))
}

function outlineOfComponent(content: Buffer, job: Job): unknown[] {
  const { script, scriptSetup, custom } = splitBlocks(decode(job.file, content), job)
  const scripts = [script, scriptSetup].flatMap((block) => {
    if (!block) return []
    const { lang } = block.attrs
    return outlineOfScript({ code: block.code, lang: lang === 'ts' || lang === 'tsx' ? lang : 'js' }, job)
  })
  return [scripts, custom.map(({ tag, attrs, code }) => [tag, attrs, code.text])]
}

function outlineOfScript(script: Script, job: Job): unknown[] {
  const { module, program } = parseScript(script, job.file)
  const exported = module.staticExports
    .flatMap(({ entries }) => entries)
    .map(({ exportName, moduleRequest, isType }) => [
      exportName.kind,
      exportName.name,
      moduleRequest?.value,
      isType,
    ])
  const macros = program.body
    .filter(({ type }) => type === 'ExpressionStatement')
    .map(({ start, end }) => script.code.text.slice(start, end))
    .filter((statement) => /^define[A-Z]/.test(statement))
  return [...exported, ...macros]
}
