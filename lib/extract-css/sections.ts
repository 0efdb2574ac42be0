// Joins the styles of many modules into one stylesheet: as they are, compiled by Sass together, or as raw SCSS.
import { dirname, resolve } from 'node:path'
import { CompileError, concat, edit, slice, withSourceMap, type Code } from '../base'
import type { Job } from '../project'
import { loadCssPipeline, type Style } from '../compile/blocks/style'
import { compileSass } from '../compile/languages/sass'
import { CombinedScss, usesModules } from './scss'

export interface StyledModule {
  file: string
  styles: Style[]
}

/** One style block or stylesheet, as a part of the extracted stylesheet. */
export interface Section {
  form: Style['form']
  prelude: string[]
  code: Code
  /** The file that its imports are relative to. */
  file: string
  sharedId?: Style['sharedId']
}

/** A stylesheet that several components share is kept only at its first use. `seen` holds the ids of those. */
export function sectionsOf(modules: StyledModule[], seen = new Set<string | undefined>()): Section[] {
  return modules.flatMap(({ file, styles }) =>
    styles.flatMap(({ form, prelude, text, map, source, sharedId }) => {
      if (sharedId && seen.has(sharedId)) return []
      seen.add(sharedId)
      const code = withSourceMap(text, map, file)
      return { form, prelude, code, file: source ? resolve(dirname(file), source) : file, sharedId }
    }),
  )
}

/** One valid stylesheet: a charset mark if it needs one, then remote imports, then the rules. */
export function joinSections(sections: Section[]): Code {
  const prelude = new Set(sections.flatMap((section) => section.prelude))
  const rules = sections.map(({ code }) => code).filter(({ text }) => text)
  const css = concat([...prelude, ...rules].flatMap((part) => [part, '\n']))
  return /[\u0080-\uFFFF]/.test(css.text) ? concat(['@charset "UTF-8";\n', css]) : css
}

/** Compiles all SCSS as one unit. The job's file stands for the output. */
export function mergeSections(sections: Section[], job: Job): Promise<Code> {
  return combineWithFallback(sections, job, async (parts) => {
    // Compiled CSS is kept away from Sass and from a second round of PostCSS. A comment holds its place.
    const combined = new CombinedScss(job.file, job)
    parts.forEach(({ form, code, file }, index) => {
      if (form === 'css') combined.addText(`/*! vueify-next ${index} */`)
      else combined.addBlock(code, file)
    })
    const css = await compileSass(combined.toCode(), job.file, job)
    const merged: Section[] = []
    let done = 0
    const gaps = css.text.matchAll(/\/\*! vueify-next (\d+) \*\/|$/g)
    for (const { 0: comment, 1: index, index: start } of gaps) {
      const run = slice(css, done, start)
      if (run.text.trim()) merged.push(await toCssSection(run, job.file, job))
      if (comment) merged.push(parts[Number(index)])
      done = start + comment.length
    }
    return joinSections(merged)
  })
}

/** Writes all styles as one SCSS file, to be compiled where the job's file is. */
export function rawSections(sections: Section[], job: Job): Promise<Code> {
  return combineWithFallback(sections, job, async (parts) => {
    const combined = new CombinedScss(job.file, job)
    for (const rule of new Set(parts.flatMap(({ prelude }) => prelude))) combined.addText(rule)
    for (const { form, code, file } of parts) {
      if (form === 'scss') combined.addBlock(code, file)
      else combined.addText(form === 'css' ? withoutInterpolation(code) : code)
    }
    const scss = combined.toCode()
    // Checked as plain `sass` would read it, so that an error names the component and not the combined file.
    const isCheckable =
      parts.some(({ form }) => form === 'scss') && !parts.some(({ form }) => form === 'verbatim')
    if (isCheckable) await compileSass(scss, job.file, job, { isPlain: true })
    return scss
  })
}

/** Escapes `#{` in compiled CSS, which Sass would take for interpolation. */
function withoutInterpolation(css: Code): Code {
  const edits = [...css.text.matchAll(/#\{/g)].map(({ index }) => ({ start: index, end: index, text: '\\' }))
  return edit(css, edits)
}

async function toCssSection(css: Code, file: string, job: Job): Promise<Section> {
  const { prelude, code } = await loadCssPipeline().processCss(css, file, {}, job)
  return { form: 'css', prelude, code, file }
}

/**
 * Sass modules can clash in one file: two configurations of one module, or two `as *` with a name in common.
 * If `combine` fails, the blocks that have `@use` are compiled one by one, and it runs again.
 */
async function combineWithFallback(
  sections: Section[],
  job: Job,
  combine: (parts: Section[]) => Promise<Code>,
) {
  try {
    return await combine(sections)
  } catch (error) {
    const mayClash = ({ form, code, file }: Section): boolean =>
      form === 'scss' && usesModules(code, file, job)
    if (!(error instanceof CompileError) || !sections.some(mayClash)) throw error
    const parts: Section[] = []
    for (const section of sections) {
      const { code, file } = section
      parts.push(
        mayClash(section) ? await toCssSection(await compileSass(code, file, job), file, job) : section,
      )
    }
    const result = await combine(parts)
    const at = error.line ? `${error.file}:${error.line}:${error.column}` : error.file
    job.warn(
      `Blocks that have @use were compiled one by one, because together they fail at ${at}: ${error.reason}`,
    )
    return result
  }
}
