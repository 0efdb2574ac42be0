// Compiles the components and the entry stylesheets, and collects what fails.
import { join } from 'node:path'
import { codeOfFile } from '../../base'
import { vueFor } from '../../compile/vue'
import { Project, type Options } from '../../project'
import { readText } from '../files'
import type { LegacyProject } from '../project'
import { ComponentChecker } from './components'
import type { EntryStylesheet } from './entry-stylesheets'
import type { BundleGraph } from './bundle-graph'
import { renamedKeyframes } from './keyframes'
import { SassChecker } from './sass'
import { optionsForChecks } from './settings'
import { toFault } from './to-fault'
import type { Fault, SourceReport } from './types'

const GUESSED_ENTRY = 'The build files do not show which stylesheets are compiled.'

export async function compileSources(
  project: LegacyProject,
  graph: BundleGraph,
  stylesheets: EntryStylesheet[],
): Promise<SourceReport> {
  const options = optionsForChecks(project)
  const hasVue = await canLoadVue(project, options)
  // Vue 1's blocks are split without any package, which lets Sass be checked meanwhile.
  const compiler = createCompiler(project, hasVue ? options : { ...options, vue: 1 })
  const sass = new SassChecker(project)
  const components = new ComponentChecker(project, sass, hasVue)
  const faults: Fault[] = []

  async function checkComponents(paths: string[], isUnreached: boolean): Promise<void> {
    for (const path of paths) {
      const found = await compiler.run(path, (job) => components.check(job, isUnreached))
      faults.push(...found.map((fault) => ({ ...fault, isUnreached })))
    }
  }

  // A fault in a partial is found for its first importer only, so those that count go first.
  await checkComponents(
    graph.components.filter((path) => graph.reached.has(path)),
    false,
  )
  for (const { path, evidence } of stylesheets) {
    const file = readText(path)
    if (!file) continue
    const source = { code: codeOfFile(file), file: path, lang: path.slice(-'scss'.length) }
    const role = evidence === 'named' ? 'entry' : 'maybe-partial'
    const found = await compiler.run(path, (job) =>
      sass.check(source, job, role).catch((error: unknown) => [toFault(error, path)]),
    )
    faults.push(
      ...found.map((fault) => (evidence === 'guessed' ? { doubt: GUESSED_ENTRY, ...fault } : fault)),
    )
  }
  await checkComponents(
    graph.components.filter((path) => !graph.reached.has(path)),
    true,
  )
  faults.push(...renamedKeyframes(project, components.styles))
  return { faults, skipped: [...components.skipped, ...sass.skipped] }
}

function createCompiler({ root }: LegacyProject, options: Options): Project {
  const compiler = new Project({ basedir: root, layers: () => [options] })
  compiler.startBuild()
  return compiler
}

/** False while Vue or its template compiler is missing, which a rule reports. */
function canLoadVue(project: LegacyProject, options: Options): Promise<boolean> {
  const file = { path: join(project.root, 'probe.vue'), text: '<template><p></p></template>' }
  return createCompiler(project, options)
    .run(file.path, (job) => vueFor(job).split(file, job))
    .then(
      () => true,
      () => false,
    )
}
