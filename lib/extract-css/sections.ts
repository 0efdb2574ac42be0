import { dirname, resolve } from 'node:path'
import { CompileError, concat, edit, slice, withSourceMap, type Code } from '../base'
import type { Job } from '../project'
import { loadCssPipeline, type Style } from '../compile/blocks/style'
import { compileSass } from '../compile/languages/sass'
import { ScssUnit, usesModules } from './scss'

/** A style in its place in the bundle. */
export interface Section {
  form: Style['form']
  prelude: string[]
  code: Code
  /** The file that its imports are relative to. */
  file: string
  sharedId?: Style['sharedId']
}

/** The styles of modules in order. Of a shared file, only the first use counts, as when it is injected. */
export function sectionsOf(
  modules: { file: string; styles: Style[] }[],
  seen = new Set<string | undefined>(),
): Section[] {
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
  return withFallback(sections, job, async (attempt) => {
    // Compiled CSS is kept away from Sass and from a second round of PostCSS. A comment holds its place.
    const unit = new ScssUnit(job.file, job)
    attempt.forEach(({ form, code, file }, index) => {
      if (form === 'css') unit.addText(`/*! vueify-next ${index} */`)
      else unit.addBlock(code, file)
    })
    const css = await compileSass(unit.toCode(), job.file, job)
    const merged: Section[] = []
    let done = 0
    const gaps = css.text.matchAll(/\/\*! vueify-next (\d+) \*\/|$/g)
    for (const { 0: comment, 1: index, index: start } of gaps) {
      const run = slice(css, done, start)
      if (run.text.trim()) merged.push(await finish(run, job.file, job))
      if (comment) merged.push(attempt[Number(index)])
      done = start + comment.length
    }
    return joinSections(merged)
  })
}

/** Writes all styles as one SCSS file, to be compiled where the job's file is. */
export function rawSections(sections: Section[], job: Job): Promise<Code> {
  return withFallback(sections, job, async (attempt) => {
    const unit = new ScssUnit(job.file, job)
    for (const rule of new Set(attempt.flatMap(({ prelude }) => prelude))) unit.addText(rule)
    for (const { form, code, file } of attempt) {
      if (form === 'scss') unit.addBlock(code, file)
      else unit.addText(form === 'css' ? withoutInterpolation(code) : code)
    }
    const scss = unit.toCode()
    // Checked as plain `sass` would read it, so that an error names the component and not the combined file.
    const isOurs =
      attempt.some(({ form }) => form === 'scss') && !attempt.some(({ form }) => form === 'verbatim')
    if (isOurs) await compileSass(scss, job.file, job, { isPlain: true })
    return scss
  })
}

function withoutInterpolation(css: Code): Code {
  const edits = [...css.text.matchAll(/#\{/g)].map(({ index }) => ({ start: index, end: index, text: '\\' }))
  return edit(css, edits)
}

async function finish(css: Code, file: string, job: Job): Promise<Section> {
  const { prelude, code } = await loadCssPipeline().processCss(css, file, {}, job)
  return { form: 'css', prelude, code, file }
}

/** Modules can clash in one unit: two configurations of one, or two `as *` with a name in common. */
async function withFallback(sections: Section[], job: Job, combine: (attempt: Section[]) => Promise<Code>) {
  try {
    return await combine(sections)
  } catch (error) {
    const mayClash = ({ form, code, file }: Section): boolean =>
      form === 'scss' && usesModules(code, file, job)
    if (!(error instanceof CompileError) || !sections.some(mayClash)) throw error
    const attempt: Section[] = []
    for (const section of sections) {
      const { code, file } = section
      attempt.push(mayClash(section) ? await finish(await compileSass(code, file, job), file, job) : section)
    }
    const result = await combine(attempt)
    const at = error.line ? `${error.file}:${error.line}:${error.column}` : error.file
    job.warn(
      `Blocks that have @use were compiled one by one, because together they fail at ${at}: ${error.reason}`,
    )
    return result
  }
}
