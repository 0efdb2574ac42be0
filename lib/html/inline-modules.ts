import type { Code } from '../base'
import { changeOutput, type Bundler } from '../browserify'
import type { Job } from '../project'
import { Page } from './page'

/** Lets a bundler compile the page's inline `<script type="module">` tags, under paths like `index.html?inline-0.js`. */
export function compileInlineModules(bundler: Bundler): void {
  changeOutput(bundler, { steps: { readInlineModule } })
}

async function readInlineModule(job: Job): Promise<Code | undefined> {
  const path = /^(.*)\?inline-\d+\.js$/.exec(job.file)?.[1]
  if (!path || !job.disk.isFile(path)) return undefined
  const { inlineModules } = await Page.read(path, job)
  return inlineModules.find(({ file }) => file === job.file)?.code
}
